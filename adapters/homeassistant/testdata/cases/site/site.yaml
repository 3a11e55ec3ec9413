site: farm
origin: {lat: 48.1, lon: 11.3}
roles:
  - {name: moisture, activation: 50, tx: 10}
nodes:
  - {id: gw, x: 0, y: 0, sink: true}
  - {id: north bed, x: 30, y: 0, capacity: 864000, comm_range: 40}
demands:
  - {id: bed, covered_by: [north bed], roles: [moisture]}
