version: 2
order: {products: 3, done: good}
agents: {worker: {kind: human}}
stocks: {raw: {start: products}, good: 0}
flags: {door_open: false}
tasks:
  open: {when: not door_open, needs: [worker], steps: [{work: 2, do: door_open = true}]}
  close: {when: door_open, needs: [worker], steps: [{work: 2, do: door_open = false}]}
  make: {when: raw > 0, needs: [worker], do: raw -= 1, steps: [{work: 10, do: good += 1}]}
