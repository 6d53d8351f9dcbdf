# Stored with version 1 of every format. Never edit the files of this folder.
version: 1
map: kitting_cell.yaml
tick_seconds: 2
decision_gap: 1
order: {products: 3, done: shipped, underway: pressed}
areas:
  rack: {at: [2.0, 8.0], spots: {robot: [3.2, 8.0, 0.0]}, label: the rack}
  press: {at: [16.0, 8.8], charger: true, parking: true}
agents:
  worker: {kind: human, reaction: 1, members: [{name: ada, pace: 1.5}, {skills: []}]}
  robot: {kind: robot, count: 2, pick_up: 2, put_down: 1, turning_radius: 0.4, starts: [rack, press]}
  cart: {kind: carrier, per: robot}
  jig: {kind: tool}
travel:
  worker: {areas: [rack, press], ticks: [[0, 7], [7, 0]]}
  robot: {areas: [rack, press], ticks: [[0, 9], [10, 0]]}
stocks: {raw: {start: products, at: rack}, brought: 0, pressed: 0, shipped: 0}
flags: {bed: [empty, claimed, loaded]}
machines:
  press:
    gantry: {speed: 0.5}
    rest: 1
    operations:
      stamp:
        when: bed == loaded and press.z_mm == 0
        steps: [move: [1, 0, -1], {work: 6, do: pressed += 1; bed = empty}]
tasks:
  bring:
    when: raw > 0
    needs: [robot, cart]
    copies: 2
    do: raw -= 1
    steps: [pick_up: cart, go: rack, wait: 2, go: press, {park: cart, do: brought += 1}]
  load:
    when: brought > 0 and bed == empty
    needs: [worker, robot, cart, jig]
    skill: pressing
    parked_at: press
    do: brought -= 1; bed = claimed
    steps: [go: press, {work: 4, who: worker, do: bed = loaded}]
  ship:
    when: pressed > 0
    needs: [worker]
    let: {batch: pressed}
    steps: [go: press, {work: 3, repeat: batch, do: pressed -= 1; shipped += 1}, {if: raw > 0, go: rack}]
