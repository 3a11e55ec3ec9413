# Soil probes too far apart to form a network, emptied by two drones.
site: meadow
origin: {lat: 48.1, lon: 11.3}
defaults: {comm_range: 40, rate: 20, backlog: 240}   # 12 s for each download
nodes:
  - {id: barn, x: 0, y: 0, sink: true}
  - {id: brook, x: 420, y: 90}
  - {id: weir, x: 470, y: 130}
  - {id: oak, x: 610, y: 480}
  - {id: ridge, x: 220, y: 640, backlog: 900}
  - {id: gate, x: -150, y: 310}
  - {id: pond, x: -520, y: 380}
  - {id: hedge, x: -480, y: -160}
  - {id: lane, x: 90, y: -430}
mules:
  - {id: kite, base: barn, speed: 8, mode: free, endurance: 4m}
  - {id: swift, base: barn, speed: 8, mode: free, endurance: 4m}
