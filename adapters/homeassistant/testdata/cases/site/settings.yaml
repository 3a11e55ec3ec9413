integrations:
  - kind: homeassistant
