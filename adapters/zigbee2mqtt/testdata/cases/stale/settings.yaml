# The bridge sends its cache again when it starts. North bed died last week and door says so in
# last_seen; only the plug speaks for real.
integrations:
  - kind: zigbee2mqtt
