# A gateway beside a Mosquitto on the same machine. docs/settings.md lists every key.
site: sites/orchard.yaml
broker: mqtt://localhost:1883

# Awake nodes report every five minutes, and sleeping ones twice a day.
node_timeout: 15m
sleep_timeout: 36h
