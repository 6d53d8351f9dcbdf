# The floor of the air-duct line of Xue, Li and Zhang (arXiv 2604.12669). Each machine is drawn as
# the box that encloses it. The outer wall is ours: their floor has none.
image: duct_line.png
mode: trinary
resolution: 0.1
origin: [-44.0, -7.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
