# The paper's NoSpatial: EBQ-N, with each task given to free agents at random.
extends: ebq-n
allocator: random
