# A gateway behind a pair of brokers that ask for a client certificate. Only listed nodes may join.
site: sites/vineyard.yaml
state: /var/lib/drover
discover: false
prefix: plant/drover

broker: mqtts://broker-a.example:8883
mqtt:
  fallbacks: ["mqtts://broker-b.example:8883"]
  ca_file: /etc/drover/ca.pem
  cert_file: /etc/drover/gateway.pem
  key_file: /etc/drover/gateway.key

solver: {polish: true, time_limit: 30s}
log: {format: json}
