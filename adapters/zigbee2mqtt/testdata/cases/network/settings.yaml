# Retained messages come before the inventory that explains them.
integrations:
  - kind: zigbee2mqtt
