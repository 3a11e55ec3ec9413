site: farm
origin: {lat: 48.1, lon: 11.3}
roles:
  - {name: moisture, activation: 50, tx: 10}
nodes:
  - {id: north}
  - {id: 00-AA-00-00-00-00-00-12}
demands:
  - {id: bed, roles: [moisture], covered_by: [north]}
