# docker compose -f docker/compose.yaml --profile cpu up     (or --profile gpu)
# FLOOR is sim, nav2 or isaac. FACTORY is a bundled name, or a file under /site, which is SITE here.
name: taktline

x-stack: &stack
  command:
    - ros2
    - launch
    - taktline_bringup
    - ${FLOOR:-sim}.launch.py
    - factory:=${FACTORY:-duct_line}
  # DDS needs the host's network and its shared memory. The pages still bind to loopback.
  network_mode: host
  ipc: host
  init: true
  restart: unless-stopped
  environment:
    ROS_DOMAIN_ID: ${ROS_DOMAIN_ID:-0}
  volumes:
    - state:/var/lib/taktline
    - ${SITE:-../config}:/site:ro

services:
  cpu:
    <<: *stack
    profiles: [cpu]
    image: taktline:cpu
    build: {context: .., dockerfile: docker/Dockerfile}

  # The planner's `device` is auto, so it takes the GPU. Needs the NVIDIA Container Toolkit.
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

volumes:
  state:
