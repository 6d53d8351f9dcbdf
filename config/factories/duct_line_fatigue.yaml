# The paper's line with people who tire, at the rates of the authors' follow-up (arXiv 2604.12667).
# Theirs count in tens of ticks, so each is three times as much by the minute. They are no
# ergonomic standard.
version: 1
extends: duct_line_paper

fatigue: {limit: 0.95, slowdown: 0.3, resting: 0.045, walking: 0.018}

tasks:
  fetch_flanges: {fatigue_rate: 0.36}
  fetch_bends: {fatigue_rate: 0.54}
  load_flange_1: {fatigue_rate: 1.08}
  load_bend_1: {fatigue_rate: 1.35}
  load_flange_2: {fatigue_rate: 1.08}
  load_bend_2: {fatigue_rate: 1.35}
  run_cutter: {fatigue_rate: 0.09}
  store_products: {fatigue_rate: 1.35}
