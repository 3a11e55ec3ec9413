# The least that a site needs: no positions and no links. Nodes join on their first message, and
# links come from the neighbours that they report.
site: greenhouse
defaults: {capacity: 2000000, voltage_full: 3.0, voltage_empty: 2.2}
roles:
  - {name: climate, activation: 50, tx: 37.08}
nodes:
  - {id: gw, sink: true, mains: true}
demands:
  - {id: north-bay, roles: [climate], covered_by: [n1, n2]}
  - {id: south-bay, roles: [climate], covered_by: [n3, n4]}
