# The pump line written with tasks and guards. pump_line.yaml is the same line written with routes.
# Pumps and valves share two mills, a washer, a test rig and a crew with different skills.
# An order is half pumps and half valves, and an odd product is a pump.
version: 1
map: ../../maps/pump_line.yaml
tick_seconds: 2
order:
  products: 8
  done: pump_shipped + valve_shipped
  underway: pump_tested + valve_tested + pump_packed + valve_packed

areas:
  casting_store: {at: [2.4, 21.0], spots: {robot: [4.2, 21.0]}}
  kit_store: {at: [2.4, 7.0], spots: {robot: [4.2, 7.0]}}
  mill_1: {at: [15.0, 22.6]}
  mill_2: {at: [22.0, 22.6]}
  mill_buffer: {at: [18.5, 21.6], spots: {robot: [18.5, 19.6]}}
  washer: {at: [33.5, 21.5]}
  assembly: {at: [40.0, 3.8], spots: {robot: [40.0, 5.8]}}
  test_bay: {at: [28.5, 3.8], spots: {robot: [28.5, 5.8]}}
  packing: {at: [17.5, 3.4], spots: {robot: [17.5, 5.6]}}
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
    pick_up: 2
    put_down: 1
  cart: {kind: carrier, count: 3}
  test_rig: {kind: tool, count: 1}

stocks:
  pump_castings: {start: (products + 1) // 2, at: casting_store}
  pump_kits: {start: (products + 1) // 2, at: kit_store}
  pump_blanks: {at: mill_buffer}
  pump_milled: {at: mill_buffer}
  pump_dirty: {at: washer}
  pump_clean: {at: washer}
  pump_bodies: {at: assembly}
  pump_kits_ready: {at: assembly}
  pump_built: {at: assembly}
  pump_untested: {at: test_bay}
  pump_tested: {at: test_bay}
  pump_packed: {at: packing}
  pump_shipped: {at: dock}
  valve_castings: {start: products // 2, at: casting_store}
  valve_kits: {start: products // 2, at: kit_store}
  valve_blanks: {at: mill_buffer}
  valve_milled: {at: mill_buffer}
  valve_dirty: {at: washer}
  valve_clean: {at: washer}
  valve_bodies: {at: assembly}
  valve_kits_ready: {at: assembly}
  valve_built: {at: assembly}
  valve_untested: {at: test_bay}
  valve_tested: {at: test_bay}
  valve_packed: {at: packing}
  valve_shipped: {at: dock}

flags:
  chuck_1: &chuck [empty, claimed, pump_in, valve_in, pump_out, valve_out]
  chuck_2: *chuck

machines:
  mill_1:
    at: [15.0, 25.0]
    operations:
      mill_pump: {when: chuck_1 == pump_in, steps: [{work: 40, do: chuck_1 = pump_out}]}
      mill_valve: {when: chuck_1 == valve_in, steps: [{work: 38, do: chuck_1 = valve_out}]}
  mill_2:
    at: [22.0, 25.0]
    operations:
      mill_pump: {when: chuck_2 == pump_in, steps: [{work: 62, do: chuck_2 = pump_out}]}
      mill_valve: {when: chuck_2 == valve_in, steps: [{work: 24, do: chuck_2 = valve_out}]}
  washer:
    at: [33.5, 25.0]
    operations:
      wash:
        say: Wash all that is waiting
        when: pump_dirty + valve_dirty > 0
        let: {pumps: pump_dirty, valves: valve_dirty}
        do: pump_dirty = 0; valve_dirty = 0
        steps: [{work: 30, do: pump_clean += pumps; valve_clean += valves}]

tasks:
  fetch_pump_castings:
    say: Bring pump castings to the mills
    when: pump_castings > 0 and pump_blanks < 2
    needs: [worker, robot, cart]
    let:
      batch: min(2, pump_castings)
    do: pump_castings -= batch
    steps:
      - go: casting_store
      - {work: 3 * batch, say: Load the cart}
      - go: mill_buffer
      - {work: 2 * batch, do: pump_blanks += batch, say: Unload the cart}

  load_pump_1:
    say: Clamp a pump casting in mill 1
    when: pump_blanks > 0 and chuck_1 == empty
    needs: [worker]
    skill: milling
    do: pump_blanks -= 1; chuck_1 = claimed
    steps: [go: mill_1, {work: 6, do: chuck_1 = pump_in}]

  unload_pump_1:
    say: Take the pump body out of mill 1
    when: chuck_1 == pump_out
    needs: [worker]
    skill: milling
    steps: [go: mill_1, {work: 4, do: pump_milled += 1; chuck_1 = empty}]

  load_pump_2:
    say: Clamp a pump casting in mill 2
    when: pump_blanks > 0 and chuck_2 == empty
    needs: [worker]
    skill: milling
    do: pump_blanks -= 1; chuck_2 = claimed
    steps: [go: mill_2, {work: 6, do: chuck_2 = pump_in}]

  unload_pump_2:
    say: Take the pump body out of mill 2
    when: chuck_2 == pump_out
    needs: [worker]
    skill: milling
    steps: [go: mill_2, {work: 4, do: pump_milled += 1; chuck_2 = empty}]

  pump_to_washer:
    say: Take a pump body to the washer
    when: pump_milled > 0
    needs: [robot]
    copies: 2
    do: pump_milled -= 1
    steps: [go: mill_buffer, wait: 2, go: washer, {wait: 2, do: pump_dirty += 1}]

  pump_to_assembly:
    say: Take a clean pump body to assembly
    when: pump_clean > 0
    needs: [robot]
    copies: 2
    do: pump_clean -= 1
    steps: [go: washer, wait: 2, go: assembly, {wait: 2, do: pump_bodies += 1}]

  fetch_pump_kits:
    say: Bring pump kits to assembly
    when: pump_kits > 0 and pump_kits_ready < 2
    needs: [worker, robot, cart]
    let:
      batch: min(4, pump_kits)
    do: pump_kits -= batch
    steps:
      - go: kit_store
      - {work: 3 * batch, say: Load the cart}
      - go: assembly
      - {work: 2 * batch, do: pump_kits_ready += batch, say: Unload the cart}

  assemble_pump:
    say: Assemble a pump
    when: pump_bodies > 0 and pump_kits_ready > 0
    needs: [worker]
    skill: assembly
    copies: 2
    do: pump_bodies -= 1; pump_kits_ready -= 1
    steps: [go: assembly, {work: 55, do: pump_built += 1}]

  pump_to_test:
    say: Take a pump to the test bay
    when: pump_built > 0
    needs: [robot]
    copies: 2
    do: pump_built -= 1
    steps: [go: assembly, wait: 2, go: test_bay, {wait: 2, do: pump_untested += 1}]

  test_pump:
    say: Pressure-test a pump
    when: pump_untested > 0
    needs: [worker, test_rig]
    skill: testing
    do: pump_untested -= 1
    steps: [go: test_bay, {work: 22, do: pump_tested += 1}]

  pack_pump:
    say: Pack a tested pump
    when: pump_tested > 0
    needs: [worker]
    do: pump_tested -= 1
    steps: [go: test_bay, go: packing, {work: 10, do: pump_packed += 1}]

  ship_pump:
    say: Take a packed pump to the dock
    when: pump_packed > 0
    needs: [robot]
    copies: 2
    do: pump_packed -= 1
    steps: [go: packing, wait: 2, go: dock, {wait: 2, do: pump_shipped += 1}]

  fetch_valve_castings:
    say: Bring valve castings to the mills
    when: valve_castings > 0 and valve_blanks < 2
    needs: [worker, robot, cart]
    let:
      batch: min(2, valve_castings)
    do: valve_castings -= batch
    steps:
      - go: casting_store
      - {work: 3 * batch, say: Load the cart}
      - go: mill_buffer
      - {work: 2 * batch, do: valve_blanks += batch, say: Unload the cart}

  load_valve_1:
    say: Clamp a valve casting in mill 1
    when: valve_blanks > 0 and chuck_1 == empty
    needs: [worker]
    skill: milling
    do: valve_blanks -= 1; chuck_1 = claimed
    steps: [go: mill_1, {work: 6, do: chuck_1 = valve_in}]

  unload_valve_1:
    say: Take the valve body out of mill 1
    when: chuck_1 == valve_out
    needs: [worker]
    skill: milling
    steps: [go: mill_1, {work: 4, do: valve_milled += 1; chuck_1 = empty}]

  load_valve_2:
    say: Clamp a valve casting in mill 2
    when: valve_blanks > 0 and chuck_2 == empty
    needs: [worker]
    skill: milling
    do: valve_blanks -= 1; chuck_2 = claimed
    steps: [go: mill_2, {work: 6, do: chuck_2 = valve_in}]

  unload_valve_2:
    say: Take the valve body out of mill 2
    when: chuck_2 == valve_out
    needs: [worker]
    skill: milling
    steps: [go: mill_2, {work: 4, do: valve_milled += 1; chuck_2 = empty}]

  valve_to_washer:
    say: Take a valve body to the washer
    when: valve_milled > 0
    needs: [robot]
    copies: 2
    do: valve_milled -= 1
    steps: [go: mill_buffer, wait: 2, go: washer, {wait: 2, do: valve_dirty += 1}]

  valve_to_assembly:
    say: Take a clean valve body to assembly
    when: valve_clean > 0
    needs: [robot]
    copies: 2
    do: valve_clean -= 1
    steps: [go: washer, wait: 2, go: assembly, {wait: 2, do: valve_bodies += 1}]

  fetch_valve_kits:
    say: Bring valve kits to assembly
    when: valve_kits > 0 and valve_kits_ready < 2
    needs: [worker, robot, cart]
    let:
      batch: min(4, valve_kits)
    do: valve_kits -= batch
    steps:
      - go: kit_store
      - {work: 3 * batch, say: Load the cart}
      - go: assembly
      - {work: 2 * batch, do: valve_kits_ready += batch, say: Unload the cart}

  assemble_valve:
    say: Assemble a valve
    when: valve_bodies > 0 and valve_kits_ready > 0
    needs: [worker]
    skill: assembly
    copies: 2
    do: valve_bodies -= 1; valve_kits_ready -= 1
    steps: [go: assembly, {work: 30, do: valve_built += 1}]

  valve_to_test:
    say: Take a valve to the test bay
    when: valve_built > 0
    needs: [robot]
    copies: 2
    do: valve_built -= 1
    steps: [go: assembly, wait: 2, go: test_bay, {wait: 2, do: valve_untested += 1}]

  test_valve:
    say: Pressure-test a valve
    when: valve_untested > 0
    needs: [worker, test_rig]
    skill: testing
    do: valve_untested -= 1
    steps: [go: test_bay, {work: 14, do: valve_tested += 1}]

  pack_valve:
    say: Pack a tested valve
    when: valve_tested > 0
    needs: [worker]
    do: valve_tested -= 1
    steps: [go: test_bay, go: packing, {work: 10, do: valve_packed += 1}]

  ship_valve:
    say: Take a packed valve to the dock
    when: valve_packed > 0
    needs: [robot]
    copies: 2
    do: valve_packed -= 1
    steps: [go: packing, wait: 2, go: dock, {wait: 2, do: valve_shipped += 1}]
