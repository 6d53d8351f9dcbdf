# People and robots make pipe spools together. A worker, the crane and an AGV make each move, an
# AGV holds the pipe while a fitter tacks it, and a cobot welds when no welder is free.
# Try it with the orders in ../orders: taktline simulate pipe_works --orders sample
version: 2
map: ../../maps/pump_line.yaml
tick_seconds: 2
order: {products: 3, mix: {spool: 1}}

areas:
  pipe_store: {at: [2.4, 21.0], spots: {agv: [4.2, 21.0]}}
  sawing: {at: [15.0, 21.6], spots: {agv: [15.0, 19.6]}}
  fit_up: {at: [22.0, 21.6], spots: {agv: [22.0, 19.6]}, benches: 1}
  welding: {at: [32.5, 21.6], spots: {agv: [32.5, 19.6], cobot: [35.0, 21.6]}}
  dock: {at: [44.5, 23.5], spots: {agv: [44.5, 21.5]}, label: the shipping dock}
  charger: {at: [11.0, 11.0], charger: true, parking: true}
  lay_by: {at: [27.0, 16.8], parking: true}

agents:
  worker:
    kind: human
    speed: 1.2
    members:
      - {name: ida, skills: [sawing, fitting]}
      - {name: jon, skills: [sawing, fitting, welding]}
      - {name: kim, skills: [sawing, testing]}
  agv: {kind: robot, count: 2, radius: 0.4}
  cobot:
    kind: robot
    radius: 0.3
    starts: [welding]
    members: [{name: cobot, skills: [welding], pace: 0.8}]
  crane: {kind: tool, count: 1}

stocks:
  pipe: {start: 600, unit: m, at: pipe_store}
  flange: {start: 200, at: fit_up}

machines:
  saw: {at: [15.0, 25.0], area: sawing}
  booth_1: {at: [32.0, 25.0], area: welding}
  booth_2: {at: [35.0, 25.0], area: welding}

products:
  spool:
    uses: {pipe: 2.4 m}
    to: dock
    route:
      - {step: cut, on: saw, time: 40 s, load: 10 s, skill: sawing}
      - {step: tack, at: fit_up, time: 1 min, needs: [{skill: fitting}, agv], uses: {flange: 2}}
      - step: weld
        on: [booth_1, booth_2]
        time: 3 min
        attended: true
        skill: welding
        wait: 1 min            # it cools
      - {step: test, at: dock, time: 40 s, skill: testing}
  nipple:                      # made in lots, since it has a setup
    uses: {pipe: 150 mm}
    to: dock
    route:
      - {step: cut, on: saw, setup: 1 min, time: 3 s, skill: sawing, rejects: {share: 0.02}}
      - {step: test, at: dock, time: 1.5 s, skill: testing}

transport: {by: [[worker, crane, agv]], load: 10 s, unload: 10 s}
