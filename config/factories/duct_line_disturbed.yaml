# The paper's line on an ordinary day. An order of five takes about half an hour, and meets two or
# three stops on average.
version: 1
extends: duct_line_paper

disturbances:
  duration_noise: 0.2
  breakdowns:
    robot: {every: 1800, lasts: 90}  # blocked or lost once an hour, for three minutes
    cutter: &jam {every: 2700, lasts: 60}  # a jam every hour and a half, cleared in two minutes
    gantry_a: *jam
    gantry_b: *jam
    station_1: *jam
    station_2: *jam
