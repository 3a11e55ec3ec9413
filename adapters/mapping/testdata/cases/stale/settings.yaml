# Neither a retained report nor an old one sent again is a sign of life, and a sleepy device is
# judged by its silence alone.
integrations:
  - kind: mapping
    read:
      - {topic: "wsn/{node}/data", battery: battery, ts: last_seen}
  - kind: mapping
    sleepy: true
    timeout: 2h
    read:
      - {topic: "nap/{node}/status", status: .}
