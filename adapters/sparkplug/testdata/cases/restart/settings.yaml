integrations:
  - kind: sparkplug
