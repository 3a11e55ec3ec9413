site: farm
nodes:
  - {id: gw, sink: true}
