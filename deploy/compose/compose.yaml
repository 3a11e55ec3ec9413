# Drover beside Mosquitto, both reachable from this machine only. In this folder:
#   DROVER_WEB_TOKEN=a-long-random-text docker compose up --build
services:
  mosquitto:
    image: eclipse-mosquitto:2
    restart: unless-stopped
    ports: ["127.0.0.1:1883:1883"]
    volumes:
      - ./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - broker:/mosquitto/data

  drover:
    build: ../..
    restart: unless-stopped
    depends_on: [mosquitto]
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    ports: ["127.0.0.1:8080:8080"]
    environment:
      DROVER_BROKER: mqtt://mosquitto:1883
      DROVER_HTTP: 0.0.0.0:8080
      DROVER_WEB_TOKEN: ${DROVER_WEB_TOKEN:?set it to a long random text}
    volumes:
      - ../../configs/sites/orchard.yaml:/etc/drover/site.yaml:ro
      - state:/var/lib/drover

volumes:
  broker:
  state:
