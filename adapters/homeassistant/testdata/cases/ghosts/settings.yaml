# An earlier run left a device. Then a node is forgotten while Home Assistant restarts, and is
# removed once it is back to see that.
integrations:
  - kind: homeassistant
