# What can be read counts, and a damaged inventory removes nobody.
integrations:
  - kind: zigbee2mqtt
    scan_interval: 0
