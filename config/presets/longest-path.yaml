# The paper's LongestPath: EBQ-N, with each task given to the farthest free agents.
extends: ebq-n
allocator: farthest
