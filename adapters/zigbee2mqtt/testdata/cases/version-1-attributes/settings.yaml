# Bare availability, and each field of a state on a topic of its own.
integrations:
  - kind: zigbee2mqtt
    scan_interval: 0
