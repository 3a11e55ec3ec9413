# A small orchard that uses every section. Try: drover plan configs/sites/orchard.yaml
site: orchard
origin: {lat: 48.1, lon: 11.3} # x is metres east of here, and y metres north

# Every node starts from these. Energy is in the unit of the role costs.
defaults: {comm_range: 32, sense_range: 18, capacity: 5000000, voltage_full: 3.0, voltage_empty: 2.2, rate: 20, hub_cost: 400}
penalty: 10000 # the cost of each demanded role left uncovered

roles:
  - {name: temperature, activation: 50, tx: 37.08}
  - {name: moisture, activation: 50, tx: 60}
  - {name: relay, activation: 20, tx: 0}

nodes:
  - {id: gw, x: 0, y: 25, sink: true, mains: true}
  - {id: n1, x: 20, y: 8}
  - {id: n2, x: 22, y: 26}
  - {id: n3, x: 19, y: 44}
  - {id: n4, x: 44, y: 5, backlog: 120}
  - {id: n5, x: 46, y: 24}
  - {id: n6, x: 43, y: 45, energy: 900000} # an old battery
  - {id: n7, x: 68, y: 9, backlog: 200}
  - {id: n8, x: 70, y: 28, can: [temperature, relay]} # no soil probe
  - {id: n9, x: 67, y: 47, backlog: 80}
  - {id: n10, x: 90, y: 14, backlog: 160}
  - {id: pump, x: 92, y: 38, mains: true, hub_cost: 150}
  - {id: camera, lat: 48.10025, lon: 11.30128, relay: false, can: []}

# Without links, each node reaches those within its comm_range. To list them instead:
# links:
#   - {from: n1, to: gw, prr: 0.9}

demands:
  - {id: apples, x: 32, y: 15, roles: [temperature, moisture]}
  - {id: pears, x: 33, y: 37, roles: [moisture]}
  - {id: cherries, x: 78, y: 18, roles: [temperature, moisture]}
  - {id: frost-hollow, roles: [temperature], covered_by: [n9, pump]}

flows:
  - {id: video, from: camera, to: gw, objective: latency}

hubs: {alpha: 0.5, traffic: uniform}

mules:
  - {id: rover, base: gw, speed: 1.5, mode: nodes, endurance: 25m}
