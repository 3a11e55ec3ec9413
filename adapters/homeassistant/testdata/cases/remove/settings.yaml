integrations:
  - {kind: homeassistant, discovery_prefix: ha, remove: true}
