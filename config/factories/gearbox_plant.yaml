# Two sizes of gearbox and spare shafts, made in two shifts. It uses all that a plant can have.
# Try it with the orders in ../orders: taktline simulate gearbox_plant --orders sample
version: 2
map: ../../maps/pump_line.yaml
tick_seconds: 2
order: {products: 4, mix: {small_gearbox: 2, large_gearbox: 1}}

# A simulation starts half an hour before the shifts change.
calendar: {zone: Europe/Berlin, start: 2027-03-01 13:30, holidays: [2027-03-26, 2027-03-29]}
shifts:
  early: {days: mon-fri, hours: 06:00-14:00, breaks: [09:00-09:15, 12:00-12:30]}
  late:
    - {days: mon-thu, hours: 14:00-22:00, breaks: [18:00-18:30]}
    - {days: fri, hours: 14:00-19:00}

areas:
  raw_store: {at: [2.4, 21.0], spots: {robot: [4.2, 21.0]}}
  parts_store: {at: [2.4, 7.0], spots: {robot: [4.2, 7.0]}}
  mills: {at: [18.5, 21.6], spots: {robot: [18.5, 19.6]}}
  furnace: {at: [33.5, 21.5]}
  turning: {at: [17.5, 3.4], spots: {robot: [17.5, 5.6]}}
  assembly: {at: [40.0, 3.8], spots: {robot: [40.0, 5.8]}, benches: 2, buffer: 4}
  test_bay: {at: [28.5, 3.8], spots: {robot: [28.5, 5.8]}}
  dock: {at: [44.5, 23.5], label: the shipping dock}
  charger: {at: [11.0, 11.0], charger: true, parking: true}
  lay_by: {at: [26.0, 16.8], parking: true}

agents:
  worker:
    kind: human
    speed: 1.2
    members:
      - {name: ada, shift: early, skills: [machining, setting, assembly, testing]}
      - {name: ben, shift: late, skills: [machining, setting, testing]}
      - {name: cho, shift: late, skills: [assembly, testing]}
      - {name: dev, shift: early, skills: [machining, assembly]}
      - {name: eli, shift: late, skills: [machining, assembly], pace: 0.9}
  robot: {kind: robot, count: 3, radius: 0.35}

stocks:
  casting: {start: 200, at: raw_store}
  bar: {start: 400, at: raw_store}
  bearing: {start: 800, at: parts_store}

machines:
  mill_1:
    at: [15.0, 25.0]
    area: mills
    buffer: {before: 2, after: 2}
    changeover: {small: {large: 4 min}, large: {small: 2 min}}
    changeover_skill: setting
  mill_2: {at: [22.0, 25.0], area: mills, buffer: {before: 2, after: 2}, changeover: 3 min}
  lathe: {at: [17.5, 1.9], area: turning}
  furnace: {at: [33.5, 25.0], batch: 6}
  test_rig: {at: [28.5, 2.1], area: test_bay, buffer: {before: 2}}

products:
  shaft:                       # a subassembly, which is also sold as a spare
    uses: {bar: 1}
    route:
      - step: turn
        on: lathe
        time: 50 s
        load: 10 s
        unload: 6 s
        skill: machining
        rejects: {share: 0.03}
      - {step: harden, on: furnace, time: 6 min}
  small_gearbox:
    family: small
    uses: {casting: 1}
    to: dock
    route:
      - {step: mill, on: {mill_1: 2 min, mill_2: 3 min}, load: 20 s, unload: 10 s, skill: machining}
      - {step: assemble, at: assembly, time: 3 min, skill: assembly, uses: {shaft: 1, bearing: 2}}
      - &test
        step: test
        on: test_rig
        time: 1 min
        attended: true
        skill: testing
        rejects: {share: 0.08, back_to: assemble}
  large_gearbox:
    family: large
    uses: {casting: 1}
    to: dock
    route:
      - {step: mill, on: {mill_1: 5 min, mill_2: 4 min}, load: 30 s, unload: 20 s, skill: machining}
      - {step: assemble, at: assembly, time: 6 min, skill: assembly, uses: {shaft: 2, bearing: 4}}
      - *test

transport: {by: robot, holds: 3, load: 4 s, unload: 4 s}
