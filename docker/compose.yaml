# docker compose -f docker/compose.yaml --profile cpu up     (or --profile gpu)
# FLOOR is sim, nav2, vda5050, gazebo or isaac. The folder SITE is /site in the container, so a file of
# yours is /site/NAME. ARGS takes any further launch arguments. Add --profile broker for an MQTT broker.
# See docs/how-to/deploy.md.
name: taktline

x-stack: &stack
  # The entry point leaves out an argument that is empty.
  command: >-
    ros2 launch taktline_bringup ${FLOOR:-sim}.launch.py
    "factory:=${FACTORY:-}"
    "planner:=${PLANNER:-}"
    "policy:=${POLICY:-}"
    "namespaces:=${NAMESPACES:-}"
    "peers:=${PEERS:-}"
    "broker:=${BROKER:-}"
    "vehicles:=${VEHICLES:-}"
    "params_file:=${PARAMS_FILE:-}"
    ${ARGS:-}
  # DDS needs the host's network and its shared memory. The pages still bind to loopback.
  network_mode: host
  ipc: host
  init: true
  restart: unless-stopped
  environment:
    ROS_DOMAIN_ID: ${ROS_DOMAIN_ID:-0}
    # Not the shell's, which a sourced ROS sets to SUBNET. The next variable asks for that.
    ROS_AUTOMATIC_DISCOVERY_RANGE: LOCALHOST
    TAKTLINE_DISCOVERY_RANGE: ${TAKTLINE_DISCOVERY_RANGE:-LOCALHOST}
    ROS_STATIC_PEERS: ${ROS_STATIC_PEERS:-}
    TAKTLINE_MQTT_PASSWORD: ${TAKTLINE_MQTT_PASSWORD:-}
  volumes:
    - state:/var/lib/taktline
    - ${SITE:-../config}:/site:ro

services:
  cpu:
    <<: *stack
    profiles: [cpu]
    image: taktline:cpu
    build: {context: .., dockerfile: docker/Dockerfile}

  # Training takes the GPU, and the planner does with ARGS=device:=cuda.
  # Needs the NVIDIA Container Toolkit.
  gpu:
    <<: *stack
    profiles: [gpu]
    image: taktline:gpu
    build:
      context: ..
      dockerfile: docker/Dockerfile
      args: {TORCH_INDEX: "https://pypi.org/simple"}
    deploy:
      resources:
        reservations:
          devices: [{driver: nvidia, count: 1, capabilities: [gpu]}]

  broker:
    profiles: [broker]
    image: eclipse-mosquitto:2.0
    network_mode: host
    restart: unless-stopped
    volumes:
      - ${MOSQUITTO_CONF:-./mosquitto.conf}:/mosquitto/config/mosquitto.conf:ro
      - ${SITE:-../config}:/site:ro

volumes:
  state:
