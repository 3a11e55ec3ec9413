integrations:
  - kind: chirpstack
    downlinks: true
