integrations:
  - kind: chirpstack
