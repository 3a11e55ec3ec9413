site: farm
roles:
  - {name: moisture, activation: 50, tx: 10}
demands:
  - {id: bed, roles: [moisture], covered_by: [soil7, soil8]}
