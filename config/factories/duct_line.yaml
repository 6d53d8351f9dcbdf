# The air-duct line of Xue, Li and Zhang (arXiv 2604.12669). A product is a straight duct with a
# flange, a bend and a branch welded on. Travel times come from Hybrid A* routes on the map.
version: 1
map: ../../maps/duct_line.yaml
tick_seconds: 2
decision_gap: 1
order: {product: duct, products: 5, done: stored, underway: in_cage + on_the_way}

areas:
  raw_flanges: {at: [1.28, 6.49], spots: {robot: [-0.65, 8.02]}}
  raw_bends: {at: [1.28, 13.12], spots: {robot: [-0.65, 11.62]}}
  flange_shelf: {at: [-12.26, 4.72], spots: {robot: [-11.70, 5.71]}}
  bend_shelf: {at: [-32.00, 8.00], spots: {robot: [-33.55, 5.71]}}
  flange_loading: {at: [-16.26, 6.00]}
  bend_loading: {at: [-29.06, 6.37]}
  control_panel: {at: [-29.83, -1.55]}
  collection_point: {at: [-21.77, 10.78]}
  product_store: {at: [-40.47, 12.92], spots: {robot: [-38.55, 12.40]}}
  east_aisle: {at: [-11.58, 6.49]}
  west_aisle: {at: [-30.52, 7.57]}
  bay_1: {at: [-4.88, 8.02], parking: true}
  bay_2: {at: [-4.87, 11.66], parking: true, charger: true}
  bay_3: {at: [-1.69, 8.02]}
  bay_4: {at: [-1.79, 11.82]}

agents:
  human:
    kind: human
    count: 2
    radius: 0.35
    reaction: 1
    starts: [raw_flanges, raw_bends, flange_shelf, bend_shelf, flange_loading, bend_loading,
             flange_loading, bend_loading, control_panel, product_store, east_aisle, west_aisle]
  robot:
    kind: robot
    count: 2
    radius: 0.35
    turning_radius: 0.4
    pick_up: 2
    put_down: 1
    starts: &robot_slots [raw_flanges, raw_bends, flange_shelf, bend_shelf, collection_point,
                          product_store, bay_1, bay_2, bay_3, bay_4]
  cage: {kind: carrier, per: robot, starts: *robot_slots}

stocks:
  raw_flanges: {start: products, at: raw_flanges}
  raw_bends: {start: products, at: raw_bends}
  raw_ducts: products
  shelved_flanges: {at: flange_shelf}
  shelved_bends: {at: bend_shelf}
  in_cage: {at: collection_point}
  on_the_way: 0
  stored: {at: product_store}

flags:
  duct: [absent, uncut, claimed, cutting, cut, gripped]
  collector: [absent, standing, moving]  # the cage that finished products are dropped into
  handover: [clear, fetching, dropped]   # of a product, from gantry A to that cage
  flange_1: &flange [resetting, open, claimed, loaded, ready, welding, spent]
  flange_2: *flange
  bend_1: &bend [open, claimed, loaded, welding]
  bend_2: *bend
  table_1: &table [empty, set, welding, wants_branch, branch_held, finished]
  table_2: *table

# Machines are scanned in this order, so each sees what a later one did a tick afterwards.
machines:
  cutter:
    at: [-20.3, -0.3]
    reports: false
    rest: 1
    operations:
      cut:
        say: Feed and cut a straight duct
        when: raw_ducts > 0
        do: raw_ducts -= 1
        steps:
          - {work: 57, do: duct = uncut, say: Feed a straight duct}
          - until: duct == cutting
          - {work: 21, do: duct = cut, say: Cut the duct}
          - {until: duct == gripped, do: duct = absent}

  cage_sensor:
    reports: false
    operations:
      count: {when: handover == dropped, do: in_cage += 1; handover = clear}

  gantry_a:
    at: [-24.7, 4.8]
    reports: false
    gantry: {speed: 0.6}
    rest: 1
    operations:
      unload_1:
        say: Take the product off station 1
        when: table_1 == finished and collector == standing and in_cage < 4
        do: handover = fetching
        steps:
          - {move: [-2.55, -1, -0.8], do: table_1 = empty}
          - {move: [-9.7, -1, -1], do: handover = dropped}
      unload_2:
        say: Take the product off station 2
        when: table_2 == finished and collector == standing and in_cage < 4
        do: handover = fetching
        steps:
          - {move: [-5.99, -1, -0.8], do: table_2 = empty}
          - {move: [-9.7, -1, -1], do: handover = dropped}
      place_duct:
        say: Set the cut duct on a station
        when: duct == cut and (table_1 == empty or (table_2 == empty and not gantry_b.busy))
        let: {second: false}
        steps:
          - move: [0.5, 0, -0.55]
            do:
              - duct = gripped
              - >-
                second = table_1 != empty or (table_2 == empty and not gantry_b.busy
                and flange_2 >= claimed and flange_1 < claimed)
          - {if: not second, move: [-2.4, 0, -1.2], do: table_1 = set}
          - {if: second, move: [-5.7, 0, -1.2], do: table_2 = set}

  gantry_b:
    at: [-19.0, 4.8]
    reports: false
    gantry: {speed: 0.6}
    rest: 1
    operations:
      branch_1:
        say: Hold a branch on station 1
        when: >-
          table_1 == wants_branch and not gantry_a.busy
          and abs(gantry_a.x_mm + 10730 - gantry_b.x_mm) > 4000
        steps:
          - move: [6.45, 0, -1.5]
          - {move: [8.3, 0, -0.25], do: table_1 = branch_held}
          - until: table_1 != branch_held
      branch_2:
        say: Hold a branch on station 2
        when: >-
          table_2 == wants_branch and not gantry_a.busy
          and abs(gantry_a.x_mm + 10730 - gantry_b.x_mm) > 4000
        steps:
          - move: [6.45, 0, -1.5]
          - {move: [5.2, 0, -0.25], do: table_2 = branch_held}
          - until: table_2 != branch_held

  flange_fixture_1:
    reports: false
    operations:
      reset:
        when: flange_1 in (resetting, spent)
        steps:
          - {work: 6 if flange_1 == resetting else 5, do: flange_1 = open}
      swing_in:
        when: flange_1 == loaded and table_1 != finished
        steps:
          - {work: 5, do: flange_1 = ready}

  station_1:
    at: [-22.0, 3.4]
    reports: false
    operations:
      weld:
        say: Weld a product
        when: table_1 == set and flange_1 == ready
        do: table_1 = welding; flange_1 = welding
        steps:
          - {work: 33, say: Weld the flange}
          - {until: bend_1 == loaded, do: bend_1 = welding}
          - {work: 47, do: table_1 = wants_branch, say: Weld the bend}
          - until: table_1 == branch_held
          - {work: 21, do: table_1 = finished; flange_1 = spent, say: Weld the branch}

  bend_fixture_1:
    reports: false
    operations:
      slide:
        when: bend_1 == welding
        steps:
          - {work: 51, do: bend_1 = open}

  flange_fixture_2:
    reports: false
    operations:
      reset:
        when: flange_2 in (resetting, spent)
        steps:
          - {work: 6 if flange_2 == resetting else 5, do: flange_2 = open}
      swing_in:
        when: flange_2 == loaded and table_2 != finished
        steps:
          - {work: 5, do: flange_2 = ready}

  station_2:
    at: [-22.0, 6.7]
    reports: false
    operations:
      weld:
        say: Weld a product
        when: table_2 == set and flange_2 == ready
        do: table_2 = welding; flange_2 = welding
        steps:
          - {work: 32, say: Weld the flange}
          - {until: bend_2 == loaded, do: bend_2 = welding}
          - {work: 46, do: table_2 = wants_branch, say: Weld the bend}
          - until: table_2 == branch_held
          - {work: 21, do: table_2 = finished; flange_2 = spent, say: Weld the branch}

  bend_fixture_2:
    reports: false
    operations:
      slide:
        when: bend_2 == welding
        steps:
          - {work: 50, do: bend_2 = open}

tasks:
  fetch_flanges:
    say: Bring flanges to their shelf
    when: >-
      raw_flanges > 0 and shelved_flanges == 0
      and not load_flange_1.running and not load_flange_2.running
    needs: [human, robot, cage]
    let:
      batch: min(4, raw_flanges)
    do: raw_flanges -= batch
    steps:
      - go: raw_flanges
      - {work: 7 * batch + 2, say: "Fill the cage with flanges, up to four"}
      - go: flange_shelf
      - wait: 2
      - {work: 7, repeat: batch, do: shelved_flanges += 1, say: Put one flange on the shelf}

  fetch_bends:
    say: Bring bends to their shelf
    when: >-
      raw_bends > 0 and shelved_bends == 0
      and not load_bend_1.running and not load_bend_2.running
    needs: [human, robot, cage]
    let:
      batch: min(4, raw_bends)
    do: raw_bends -= batch
    steps:
      - go: raw_bends
      - {work: 7 * batch + 2, say: "Fill the cage with bends, up to four"}
      - go: bend_shelf
      - wait: 2
      - {work: 7, repeat: batch, do: shelved_bends += 1, say: Put one bend on the shelf}

  load_flange_1:
    say: Load a flange onto station 1
    when: flange_1 == open and shelved_flanges > 0
    needs: [human]
    do: shelved_flanges -= 1; flange_1 = claimed
    steps:
      - go: flange_loading
      - {work: 8, do: flange_1 = loaded}

  load_bend_1:
    say: Load a bend onto station 1
    when: bend_1 == open and shelved_bends > 0
    needs: [human]
    do: shelved_bends -= 1; bend_1 = claimed
    steps:
      - go: bend_loading
      - {work: 8, do: bend_1 = loaded}

  load_flange_2:
    say: Load a flange onto station 2
    when: flange_2 == open and shelved_flanges > 0
    needs: [human]
    do: shelved_flanges -= 1; flange_2 = claimed
    steps:
      - go: flange_loading
      - {work: 8, do: flange_2 = loaded}

  load_bend_2:
    say: Load a bend onto station 2
    when: bend_2 == open and shelved_bends > 0
    needs: [human]
    do: shelved_bends -= 1; bend_2 = claimed
    steps:
      - go: bend_loading
      - {work: 8, do: bend_2 = loaded}

  run_cutter:
    say: Run the cutter from the control panel
    when: duct == uncut
    needs: [human]
    do: duct = claimed
    steps:
      - {go: control_panel, do: duct = cutting}
      - work: 12

  bring_cage:
    say: Bring a cage to the collection point
    when: collector == absent and stored + on_the_way < products
    needs: [robot, cage]
    # The paper's gantry takes a cage that still waits for its robot to be ready.
    do: collector = standing
    steps:
      - {pick_up: cage, do: collector = moving}
      - go: collection_point
      - {park: cage, do: collector = standing}

  store_products:
    say: Take finished products to the store
    when: in_cage > 0 and handover == clear
    needs: [human, robot, cage]
    parked_at: collection_point
    let: {batch: in_cage}
    do: in_cage = 0; on_the_way += batch; collector = absent
    steps:
      - go: product_store
      - wait: 2
      - {work: 7, repeat: batch, do: on_the_way -= 1; stored += 1, say: Put one product in the store}
