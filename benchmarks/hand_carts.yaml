# The kitting cell with a worker who pulls the parts cart, so that chaos can lose a person's load.
version: 1
extends: kitting_cell

tasks:
  fetch_parts: {needs: [worker, cart]}
