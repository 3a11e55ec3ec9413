site: farm
origin: {lat: 48.1, lon: 11.3}
nodes:
  - {id: gw, x: 0, y: 0, sink: true}
  - {id: far, x: 300, y: 0, comm_range: 1}
mules:
  - {id: rover, base: gw, speed: 2, mode: nodes}
