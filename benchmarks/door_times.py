"""What a door adds to an order: by the planner's travel times, and with solid robots."""

from pathlib import Path

from taktline.engine import Engine
from taktline.factory import load_factory
from taktline.factory.loading import factory_from_data
from taktline.planning import PlannerOptions, make_planner
from taktline.sim.episode import run_episode
from taktline.sim.starts import draw_scenario

FLOOR = Path(__file__).parents[1] / "tests" / "data" / "floors" / "door.yaml"


def makespan(opens_in: float | None, robots: int, solid: bool) -> int | None:
    base = load_factory(FLOOR)
    doors = {n: door | {"opens_in": opens_in} for n, door in base.document.data["doors"].items()}
    data = {**base.document.data, "map": str(base.map_path), "doors": doors if opens_in else {}}
    engine = Engine(factory := factory_from_data(data), robots=robots)
    planner = make_planner(engine, PlannerOptions("first-legal"))
    scenario = draw_scenario(factory, 1, robots=robots)
    return run_episode(engine, planner, scenario, solid=solid).makespan


def main() -> None:
    print("| Robots | The door opens in | Planned, s | Solid, s |\n|--:|--:|--:|--:|")
    for robots in (1, 3):
        for opens_in in (None, 3, 8, 20):
            planned, solid = (makespan(opens_in, robots, solid) for solid in (False, True))
            door = f"{opens_in} s" if opens_in else "no door"
            print(f"| {robots} | {door} | {planned} | {solid} |")


if __name__ == "__main__":
    main()
