# Pumps and valves share two mills, a washer, a test rig and a crew with different skills.
# It takes any mix. An order of a bare number is pumps and valves in turn.
version: 2
map: ../../maps/pump_line.yaml
tick_seconds: 2
order: {products: 8}

areas:
  casting_store: {at: [2.4, 21.0], spots: {robot: [4.2, 21.0]}}
  kit_store: {at: [2.4, 7.0], spots: {robot: [4.2, 7.0]}}
  mills: {at: [18.5, 21.6], spots: {robot: [18.5, 19.6]}}
  washer: {at: [33.5, 21.5]}
  assembly: {at: [40.0, 3.8], spots: {robot: [40.0, 5.8]}, benches: 4}
  test_bay: {at: [28.5, 3.8], spots: {robot: [28.5, 5.8]}}
  packing: {at: [17.5, 3.4], spots: {robot: [17.5, 5.6]}, benches: 2}
  dock: {at: [44.5, 23.5], label: the shipping dock}
  charger: {at: [11.0, 11.0], charger: true, parking: true}
  north_lay_by: {at: [26.0, 16.8], parking: true}
  south_lay_by: {at: [24.0, 11.0], parking: true}

agents:
  worker:
    kind: human
    count: 6
    speed: 1.2
    members:
      - {skills: [milling, assembly, testing]}
      - {skills: [milling, assembly], pace: 1.1}
      - {skills: [assembly, testing]}
      - {skills: [milling], pace: 1.2}
      - {skills: [assembly]}
      - {skills: [testing], pace: 0.8}
  robot:
    kind: robot
    count: 6
    footprint: [[0.3, 0.3], [0.3, -0.3], [-0.6, -0.3], [-0.6, 0.3]]
    turning_radius: 0.6

# Enough for the largest order.
stocks:
  pump_casting: {start: 100000, at: casting_store}
  valve_casting: {start: 100000, at: casting_store}
  pump_kit: {start: 100000, at: kit_store}
  valve_kit: {start: 100000, at: kit_store}

machines:
  mill_1: {at: [15.0, 25.0], area: mills}
  mill_2: {at: [22.0, 25.0], area: mills}
  washer: {at: [33.5, 25.0], batch: 8}
  test_rig: {at: [28.5, 2.1], area: test_bay}

products:
  pump:
    uses: {pump_casting: 1}
    to: dock
    route:
      - {step: mill, on: {mill_1: 80 s, mill_2: 124 s}, load: 12 s, unload: 8 s, skill: milling}
      - {step: wash, on: washer, time: 1 min}
      - {step: assemble, at: assembly, time: 110 s, skill: assembly, uses: {pump_kit: 1}}
      - {step: test, on: test_rig, time: 44 s, attended: true, skill: testing}
      - {step: pack, at: packing, time: 20 s}
  valve:
    uses: {valve_casting: 1}
    to: dock
    route:
      - {step: mill, on: {mill_1: 76 s, mill_2: 48 s}, load: 12 s, unload: 8 s, skill: milling}
      - {step: wash, on: washer, time: 1 min}
      - {step: assemble, at: assembly, time: 1 min, skill: assembly, uses: {valve_kit: 1}}
      - {step: test, on: test_rig, time: 28 s, attended: true, skill: testing}
      - {step: pack, at: packing, time: 20 s}

transport: {by: robot, holds: 2, load: 4 s, unload: 4 s}
