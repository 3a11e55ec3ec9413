# North bed is renamed and moves to another parent, the lamp leaves, and the plug is disabled. The
# door, which the second map leaves out, keeps its parent.
integrations:
  - kind: zigbee2mqtt
    base_topic: home/z2m
    aliases: {0x00AA000000000001: gw}
