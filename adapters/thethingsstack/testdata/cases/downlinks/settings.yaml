integrations:
  - kind: thethingsstack
    broker: mqtt://broker.invalid
    application: farm@ttn
    downlinks: true
    port: 77
    confirmed: true
