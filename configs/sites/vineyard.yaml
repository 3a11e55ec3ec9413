# A site whose lists are kept in other files: a map of the nodes, and two spreadsheets.
site: vineyard
defaults: {sense_range: 25, capacity: 5000000}
roles:
  - {name: temperature, activation: 50, tx: 37.08}
  - {name: wetness, activation: 50, tx: 45}
nodes: vineyard/nodes.geojson
links: {file: vineyard/survey.csv, columns: "from=Heard,to=Heard by,prr=Received:%"}
demands: vineyard/blocks.csv
flows:
  - {id: photos, from: top, to: winery}
