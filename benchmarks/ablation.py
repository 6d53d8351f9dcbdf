"""Trains by search on the paper's line with every part, and again with each part left out.

    python benchmarks/ablation.py [PART...] [--seeds 2]

The default preset is the row "extras": it leaves out random moves, priorities and noise.

Each policy trains on orders of five. It is scored on freshly drawn starts, never on the paper's.
An order that does not finish counts as 1,999 ticks.
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from taktline.factory import load_factory
from taktline.learning.curriculum import Curriculum, Ranges
from taktline.learning.presets import load_preset
from taktline.learning.settings import Preset
from taktline.learning.training import Run, train
from taktline.planning.policy.files import load_policy
from taktline.planning.policy.scoring import scorer_for

ORDERS, FAILED, STARTS_SEED = 900, 1999, 777
EXTRAS = {"epsilon": 0.2, "replay": {"alpha": 0.5}, "noise": 0.1}
WITHOUT: dict[str, dict[str, Any]] = {
    "nothing": {},
    "timers": {"timers": False},
    "rare-states": {"search": {"unusual_starts": 0}},
    "clipping": {"count_levels": 64},
    "random-moves": {"epsilon": 0},
    "priorities": {"replay": {"alpha": 0}},
    "noise": {"noise": 0},
    "extras": {"epsilon": 0, "replay": {"alpha": 0}, "noise": 0},
}


def changed(preset: Preset, changes: dict[str, Any]) -> Preset:
    data = preset.model_dump()
    for key, value in changes.items():
        data[key] = data[key] | value if isinstance(value, dict) else value
    return Preset.model_validate(data)


def scores(preset: Preset, seed: int) -> str:
    factory = load_factory("duct_line_paper")
    with tempfile.TemporaryDirectory() as folder:
        history = train(Run(factory, preset, seed), Path(folder), "cpu")["history"]
        policy = load_policy(Path(folder), factory)
    curriculum, figures = Curriculum(factory, preset, Ranges()), []
    for name, sizes in (("five", None), ("1 to 10", lambda count, _: np.arange(count) % 10 + 1)):
        orders = curriculum.draw(ORDERS, np.random.default_rng(STARTS_SEED), sizes)
        orders.play(scorer_for(policy, curriculum.layout, "cpu"))
        makespan = np.where(orders.finished, orders.now, FAILED).mean()
        figures.append(f"{name}: {makespan:.1f}, {(~orders.finished).sum()} stranded")
    return f"{'   '.join(figures)}   {history[-1]['cpu_seconds']:.0f} CPU s"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(WITHOUT))
    parser.add_argument("--seeds", type=int, default=1)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - WITHOUT.keys():
        parser.error(f"there is no part {min(unknown)}. Choose from {', '.join(WITHOUT)}.")
    for name in arguments.parts or WITHOUT:
        preset = changed(changed(load_preset("default"), EXTRAS), WITHOUT[name])
        for seed in range(arguments.seeds):
            print(f"without {name:15} seed {seed}   {scores(preset, seed)}", flush=True)


if __name__ == "__main__":
    main()
