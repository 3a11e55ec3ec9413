site: farm
origin: {lat: 48.1, lon: 11.3}
roles:
  - {name: moisture, activation: 50, tx: 10}
demands:
  - {id: pond, roles: [moisture], covered_by: [c0ffee01]}
