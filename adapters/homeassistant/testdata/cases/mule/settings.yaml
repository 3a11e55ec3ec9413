integrations:
  - {kind: homeassistant, max_nodes: 0}
