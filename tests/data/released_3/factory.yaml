version: 2
tick_seconds: 2
order: {products: 2, mix: {pump: 1, valve: 1}}
calendar: {zone: Europe/Berlin, start: 2026-12-21 06:00}
shifts:
  early: {days: mon-fri, hours: "06:00-14:00", breaks: ["09:00-09:15"]}
areas:
  store: {at: [0, 0]}
  mill: {at: [5, 0]}
  bench: {at: [10, 0]}
agents:
  worker: {kind: human, count: 2, shift: early, starts: [bench]}
  robot: {kind: robot, count: 1, starts: [store]}
  cart: {kind: carrier, count: 1, starts: [store]}
travel:
  worker: {areas: [store, mill, bench], ticks: [[0, 5, 10], [5, 0, 5], [10, 5, 0]]}
  robot: {areas: [store, mill, bench], ticks: [[0, 5, 10], [5, 0, 5], [10, 5, 0]]}
stocks:
  casting: {start: 6, at: store}
  bar: {start: 20, at: store}
machines:
  mill: {changeover: 10 s}
products:
  rotor:
    uses: {bar: 1}
    route:
      - {step: turn, on: mill, time: 20 s}
  pump:
    uses: {casting: 1}
    route:
      - {step: mill, on: mill, time: 40 s, load: 4 s, unload: 4 s}
      - {step: assemble, at: bench, time: 10 min, uses: {rotor: 1}, pausable: true}
      - {step: test, at: bench, time: 10 s, rejects: {back_to: assemble}}
  valve:
    uses: {bar: 1}
    route:
      - {step: mill, on: mill, time: 30 s}
      - {step: deburr, at: bench, time: 20 s}
transport: {by: robot, carrier: cart, load: 2 s, unload: 2 s}
