integrations:
  - kind: thethingsstack
    broker: mqtt://broker.invalid
    application: farm@ttn
