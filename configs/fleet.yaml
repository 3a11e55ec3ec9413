# Settings that every process of a fleet shares; docs/fleet.md explains them.
# Try: drover fleet --config configs/fleet.yaml

site: sites # a folder of site files, relative to this file
broker: mqtt://127.0.0.1:1883
http: 127.0.0.1:8080

nats:
  url: nats://127.0.0.1:4222,nats://127.0.0.1:4223,nats://127.0.0.1:4224
  # username: drover
  # password_file: /etc/drover/nats-password
  # ca_file: /etc/drover/nats-ca.pem

  # The rest are the defaults.
  name: drover # of the bucket; the stream is drover-history
  lease: 3s # how long a silent process keeps its sites
  stream: true # keep events and plans, for drover replay
  keep: 7d
