site: farm
origin: {lat: 48.1, lon: 11.3}
roles:
  - {name: moisture, activation: 50, tx: 10}
nodes:
  - {id: 00aa000000000012}
demands:
  - {id: bed, roles: [moisture], covered_by: [soil-7]}
