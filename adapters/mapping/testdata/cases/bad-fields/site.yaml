site: farm
origin: {lat: 48.1, lon: 11.3}
nodes:
  - {id: gw, sink: true}
