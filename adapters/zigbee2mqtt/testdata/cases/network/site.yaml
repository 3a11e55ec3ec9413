site: farm
roles:
  - {name: moisture, activation: 50, tx: 10}
demands:
  - {id: bed, covered_by: [0x00aa000000000003], roles: [moisture]}
