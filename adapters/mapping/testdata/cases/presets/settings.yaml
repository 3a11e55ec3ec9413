# Each firmware as it comes. Home Assistant's status fits ESPHome's topic, but is no node.
integrations:
  - {kind: mapping, presets: [tasmota, esphome, shelly]}
