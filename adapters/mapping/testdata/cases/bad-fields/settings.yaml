# Quoted numbers count, and a field that cannot be read costs only itself.
integrations:
  - kind: mapping
    read:
      - {topic: "wsn/{node}/data", battery: battery, voltage: volts, lat: lat, lon: lon}
      - {topic: "wsn/{node}/status", status: .}
      - {topic: wsn/shared, node: name, battery: battery}
