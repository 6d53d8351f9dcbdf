# A saw in the west room feeds a packer in the east room, by carts through the corridor.
version: 1
extends: ../../tests/data/floors/corridor.yaml
order: {products: 3, done: shipped}
agents:
  robot: {speed: 3.0, acceleration: 9.0, pick_up: 2, put_down: 2, starts: [store, west_park, east_park]}
  cart: {kind: carrier, count: 3, starts: [store]}
stocks:
  bars: {start: products, at: store}
  parts: {start: 0}
  arrived: {at: dock}
machines:
  saw:
    operations:
      cut: {when: bars > 0, do: bars -= 1, steps: [{work: 2, do: parts += 1}]}
  packer:
    operations:
      pack: {when: arrived > 0, do: arrived -= 1, steps: [{work: 2, do: shipped += 1}]}
tasks:
  carry:
    needs: [robot, cart]
    steps: [go: store, {go: dock, do: arrived += 1}]
vda5050:
  robot:
    carriers: {cart: {loadId: "{carrier}", duration: 4}}
