# The site of the state files beside it. Neither it nor they may change: add a folder for a new format.
site: orchard
defaults: {comm_range: 32, sense_range: 18, capacity: 50000, rate: 20, hub_cost: 400}
roles:
  - {name: temperature, activation: 50, tx: 37.08}
  - {name: moisture, activation: 50, tx: 60}
nodes:
  - {id: gw, x: 0, y: 25, sink: true, mains: true}
  - {id: n1, x: 20, y: 8}
  - {id: n2, x: 22, y: 26}
  - {id: n3, x: 19, y: 44}
  - {id: n4, x: 44, y: 5, backlog: 120}
  - {id: n5, x: 46, y: 24}
  - {id: n6, x: 43, y: 45, backlog: 80}
demands:
  - {id: apples, x: 32, y: 15, roles: [temperature]}
  - {id: pears, x: 33, y: 37, roles: [moisture]}
hubs: {alpha: 0.5, traffic: uniform}
mules:
  - {id: rover, base: gw, speed: 1.5, mode: nodes}
