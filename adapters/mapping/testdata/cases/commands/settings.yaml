# Only commands that change are sent, and a device that connects gets them once more.
integrations:
  - kind: mapping
    presets: tasmota
    aliases: {tasmota_A1: near}
    write:
      - {topic: "cmnd/{node}/TelePeriod", payload: "60", when: awake}
      - {topic: "cmnd/{node}/TelePeriod", payload: "3600", when: asleep}
      - {topic: "mesh/{node}/config", payload: '{"task":"{role}","via":"{parent}","on":{awake}}', role: moisture, retain: true}
