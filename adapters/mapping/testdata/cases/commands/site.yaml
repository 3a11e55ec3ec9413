site: farm
roles:
  - {name: moisture, activation: 50, tx: 10}
nodes:
  - {id: gw, sink: true}
  - {id: near}
  - {id: far}
  - {id: spare}
links:
  - {from: near, to: gw}
  - {from: far, to: near}
  - {from: spare, to: gw}
demands:
  - {id: bed, covered_by: [far], roles: [moisture]}
