"""Products, routes, shifts and times with units, as a file gives them."""

import random
from pathlib import Path

import pytest

from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory import load_factory, routes
from taktline.factory.durations import SECONDS_PER_UNIT, seconds_of, with_ticks
from taktline.motion.traffic.floor.chassis import chassis_of
from taktline.planning import PlannerOptions, make_planner
from taktline.sim.episode import run_episode
from taktline.sim.starts import draw_scenario

MODELS = Path(__file__).parents[1] / "data" / "models"
PLANT = """\
version: 2
tick_seconds: 2
calendar: {zone: Europe/Berlin, holidays: [2026-12-25]}
shifts:
  day: {days: mon-fri, hours: 06:00-14:00, breaks: [09:00-09:15]}
agents: {worker: {kind: human, shift: day}}
stocks: {M8 bolt: 9}
machines:
  mill: {changeover: {pump: {any: 3 min}}, shift: day}
products:
  rotor: {route: [{step: 10, on: mill, time: 2.5 min}]}
  pump:
    uses: {M8 bolt: 1}
    route:
      - {step: mill, on: {mill: 1 h 30 min}, load: 3s}
      - {step: fit, time: 90 s, uses: {rotor: 1}, rejects: {share: 0.1, back_to: mill}}
"""


def load(tmp_path, text):
    (tmp_path / "plant.yaml").write_text(text)
    return load_factory(tmp_path / "plant.yaml")


def test_a_stock_may_be_called_like_a_key(tmp_path):
    factory = load(tmp_path, PLANT.replace("{M8 bolt: 9}", "{M8 bolt: 9, do: 3}"))
    assert factory.stock("do").start == 3


def test_a_robot_is_as_large_as_the_carrier_that_it_pulls_on_a_route(tmp_path):
    text = """\
version: 2
areas: {bench: {}}
agents:
  worker: {kind: human}
  robot: {kind: robot, radius: 0.3}
  other: {kind: robot, radius: 0.3}
  cart: {kind: carrier, radius: 0.8}
travel: {robot: &trips {areas: [bench], ticks: [[0]]}, other: *trips}
products: {pump: {route: [{step: fit, at: bench, time: 9}]}}
transport: {by: robot, carrier: cart}
"""
    factory = load(tmp_path, text)
    assert [chassis_of(factory, name).radius for name in ("robot", "other")] == [0.8, 0.3]


def test_times_become_ticks_rounded_up(tmp_path):
    products = load(tmp_path, PLANT).products
    turn, (mill, fit) = products["rotor"].route[0], products["pump"].route
    assert (turn.step, turn.time, mill.on, mill.load, fit.time) == ("10", 75, {"mill": 2700}, 2, 45)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("2.5 min", "2.5", 11, "Write whole ticks, or a time with a unit"),
        ("2.5 min", "'2,5 min'", 11, "Write 2.5 min"),
        ("90 s", "90 m", 16, "cannot read the time '90 m'"),
        ("1 h 30 min", "soon", 15, "cannot read the time 'soon'"),
        ("on: mill,", "on: mil,", 11, "Did you mean 'mill'"),
        (", time: 90 s", "", 16, "has no time"),
        ("{rotor: 1}", "{rotr: 1}", 16, "Did you mean 'rotor'"),
        ("{rotor: 1}", "{pump: 1}", 12, "goes into itself"),
        ("back_to: mill", "back_to: pack", 16, "Choose from: mill, fit"),
        ("step: fit", "step: mill", 16, "has a step 'mill' already"),
        ("{pump: {any", "{pmp: {any", 9, "Did you mean 'pump'"),
        ("Europe/Berlin", "Europe/Berlim", 3, "Did you mean 'Europe/Berlin'"),
        ("2026-12-25", "25.12.2026", 3, "Write it like 2026-12-25"),
        ("mon-fri", "mon-fry", 5, "Did you mean 'fri'"),
        ("06:00-14:00", "6-14", 5, "Write it like 06:00-14:00"),
        ("09:00-09:15", "15:00-15:15", 5, "lies outside"),
        ("human, shift: day", "human, shift: night", 6, "unknown shift"),
        ("1 h 30 min", "6 h", 15, "Add 'pausable: true'"),
        ("kind: human", "kind: tool", 15, "needs a person"),
        ("stocks:", "transport: {by: worker}\nstocks:", 12, "Give 'mill' an 'area'"),
    ],
)
def test_a_mistake_is_told_with_its_line_and_its_fix(tmp_path, old, new, line, words):
    with pytest.raises(InputError) as refusal:
        load(tmp_path, PLANT.replace(old, new))
    told = str(refusal.value).splitlines()
    assert any(f"plant.yaml:{line}: " in text and words in text for text in told), told


def test_a_bare_number_orders_the_end_products_by_their_shares(tmp_path):
    assert routes.mix(load(tmp_path, PLANT), 3) == {"pump": 3}
    mixed = load(tmp_path, PLANT + "order: {mix: {pump: 1, rotor: 2}}\n")
    assert routes.mix(mixed, 8) == {"pump": 3, "rotor": 5}


def test_any_sum_of_units_is_read():
    draw = random.Random(0)
    for _ in range(300):
        amounts = [
            (draw.randint(0, 400) / 4, draw.choice([*SECONDS_PER_UNIT]))
            for _ in range(draw.randint(1, 3))
        ]
        text = " ".join(f"{n:g}{draw.choice(['', ' '])}{unit}" for n, unit in amounts)
        assert seconds_of(text) == pytest.approx(sum(n * SECONDS_PER_UNIT[u] for n, u in amounts))


@pytest.mark.parametrize("text", ["batch2s", "3 if hot else 4", "2 * days", "min(2, seals)"])
def test_an_expression_without_units_stays_as_it_is(text):
    assert (with_ticks(text, 2), with_ticks(f"12 s * ({text})", 2)) == (text, f"6 * ({text})")


@pytest.mark.parametrize("planner", ["first-legal", "lookahead"])
@pytest.mark.parametrize(
    ("name", "early", "makespan"),
    [
        ("duration_units", "", 270),
        ("machines_only", "", 5),
        ("drive_ahead", "", 90),
        ("drive_ahead", "sets_off_when: oven.busy, ", 60),
    ],
)
def test_small_lines_with_guards(tmp_path, name, early, makespan, planner):
    factory = load(
        tmp_path,
        (MODELS / f"{name}.yaml").read_text().replace("needs: [agv]", f"{early}needs: [agv]"),
    )
    engine = Engine(factory)
    chosen = make_planner(engine, PlannerOptions(planner, playouts=20))
    assert run_episode(engine, chosen, draw_scenario(factory, 0)).makespan == makespan
