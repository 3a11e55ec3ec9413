integrations:
  - kind: mapping
    aliases: {"0012": north bed}
    read:
      - topic: field/probe-{node}/up
        battery: power.level
        voltage: power.cells.1
        backlog: log.kB
        rev: cfg
        x: pos.0
        y: pos.1
        neighbors: mesh
        neighbor_id: addr
        prr: ok
        units: {battery: byte, voltage: mV, x: cm, y: cm, prr: "%", backlog: 1000}
      - {topic: "field/probe-{node}/$state", status: ., online: ready, offline: [lost, disconnected]}
      - {topic: bridge/received, each: ZbReceived, node: Name, battery: BatteryPercentage, lqi: LinkQuality}
      - {topic: well/volts, device: well, voltage: .}
