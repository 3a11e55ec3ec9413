# Drover's settings; /usr/share/doc/drover/docs/settings.md lists them all.
# After a change: sudo systemctl restart drover
site: site.yaml
state: /var/lib/drover

# Use a broker that you already run...
# broker: mqtt://localhost:1883
# mqtt: {username: drover, password_file: mqtt-password}

# ...or open the embedded one to your nodes, each of which logs in under its id.
# embedded:
#   listen: 0.0.0.0:1883
#   users:
#     - {name: n1, password: a-long-random-text}
#     - {name: me, password: another-long-random-text, rights: operator}

# Open the web page to other machines.
# http: 0.0.0.0:8080
# web: {token: a-third-long-random-text}
