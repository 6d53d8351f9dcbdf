# A plant on the kitting cell's floor, with a little of all that chaos could break: carts, a batch,
# small buffers, a subassembly, kits, a silent machine, rework, a break, and too little material.
version: 2
map: ../maps/kitting_cell.yaml
calendar: {start: 2026-12-21 08:56}
shifts:
  day: {hours: 06:00-14:00, breaks: [09:00-09:01]}

areas:
  rack: {at: [2.0, 8.0], spots: {robot: [3.2, 8.0]}}
  bench: {at: [9.5, 9.0], spots: {robot: [11.0, 8.2]}, benches: 1, buffer: 2}
  cell: {at: [16.0, 8.8], spots: {robot: [17.4, 8.0]}}
  dock: {at: [18.0, 2.0]}
  charger: {at: [2.5, 1.8], charger: true, parking: true}
  lay_by: {at: [10.0, 1.8], parking: true}

agents:
  worker: {kind: human, count: 2, speed: 1.2, shift: day}
  robot: {kind: robot, count: 2, speed: 0.8, radius: 0.35, pick_up: 2, put_down: 2}
  cart: {kind: carrier, per: robot}

stocks:
  blank: {start: 8, at: rack}
  seal: {start: 6, at: rack}

machines:
  press: {area: cell, buffer: {before: 1, after: 1}, changeover: 5 s}
  oven: {area: cell, batch: 2, reports: false}

products:
  lid:
    uses: {blank: 1}
    route: [{step: cut, on: press, time: 6 s}]
  box:
    uses: {blank: 1}
    to: dock
    route:
      - {step: form, on: press, time: 12 s, load: 3 s, unload: 2 s, rejects: {share: 0.1}}
      - step: close
        at: bench
        time: 10 s
        uses: {lid: 1, seal: 2}
        rejects: {share: 0.1, back_to: close}
  tray:
    uses: {blank: 1}
    route:
      - {step: form, on: press, time: 8 s, attended: true}
      - {step: bake, on: oven, time: 20 s, rejects: {share: 0.1, back_to: form}}

transport: {by: [robot, worker], carrier: cart, holds: 2, load: 1 s, unload: 1 s}
