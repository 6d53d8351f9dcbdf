# A small kitting cell: parts come from a rack, are made up into kits, sealed and shipped.
version: 1
map: ../../maps/kitting_cell.yaml
tick_seconds: 1
order: {product: kit, products: 6, done: shipped, underway: sealed + on_cart}

areas:
  rack: {at: [2.0, 8.0], spots: {robot: [3.2, 8.0]}}
  bench: {at: [9.5, 9.0], spots: {robot: [11.0, 8.2]}}
  sealer: {at: [16.0, 8.8], spots: {robot: [17.4, 8.0]}}
  dock: {at: [18.0, 2.0], label: the shipping dock}
  charger: {at: [2.5, 1.8], charger: true, parking: true}
  lay_by: {at: [10.0, 1.8], parking: true}

agents:
  worker: {kind: human, count: 2, speed: 1.2}
  robot: {kind: robot, count: 2, speed: 0.8, radius: 0.35, pick_up: 2, put_down: 2}
  cart: {kind: carrier, per: robot}

stocks:
  in_rack: {start: products, at: rack}
  on_bench: {at: bench}
  kits: {at: bench}
  sealed: {at: sealer}
  on_cart: 0
  shipped: {at: dock}

flags:
  tray: [empty, claimed, loaded]

machines:
  sealer:
    at: [16.5, 10.4]
    operations:
      seal:
        when: tray == loaded
        steps:
          - {work: 25, do: sealed += 1; tray = empty, say: Seal the kit}

tasks:
  fetch_parts:
    say: Bring parts to the bench
    when: in_rack > 0 and on_bench < 2
    needs: [worker, robot, cart]
    let:
      batch: min(3, in_rack)
    do: in_rack -= batch
    steps:
      - go: rack
      - {work: 5 * batch, say: "Load the cart with parts, for up to three kits"}
      - go: bench
      - {work: 6, do: on_bench += batch, say: Unload the parts onto the bench}

  make_kit:
    say: Make up a kit
    when: on_bench > 0
    needs: [worker]
    copies: 2
    do: on_bench -= 1
    steps:
      - go: bench
      - {work: 20, do: kits += 1}

  load_sealer:
    say: Put a kit in the sealer
    when: kits > 0 and tray == empty
    needs: [worker]
    do: kits -= 1; tray = claimed
    steps: [go: bench, go: sealer, {work: 4, do: tray = loaded}]

  ship:
    say: Take sealed kits to the dock
    when: sealed > 0
    needs: [robot, cart]
    let: {batch: sealed}
    do: sealed -= batch; on_cart += batch
    steps: [go: sealer, wait: 3, {go: dock, do: on_cart -= batch; shipped += batch}]
