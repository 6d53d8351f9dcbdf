"""What forked nodes inherit: their imports, the factory's schema and the engine's kernels."""

import gc
import importlib

from taktline.engine import Engine
from taktline.factory import load_factory
from taktline.planning import PlannerOptions, make_planner
from taktline.sim.episode import run_episode
from taktline.sim.starts import draw_scenario
from tests.forked_nodes import MODULES

for module in (
    *MODULES,
    "taktline.planning.lookahead",
    "taktline.sim.live_floor.parts",
    "taktline.sim.live_floor.plant.route_work",
):
    importlib.import_module(module)

engine = Engine(load_factory("kitting_cell"))
planner = make_planner(engine, PlannerOptions("first-legal"))
run_episode(engine, planner, draw_scenario(engine.factory, seed=0, products=1))
gc.freeze()
