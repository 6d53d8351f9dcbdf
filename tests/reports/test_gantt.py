from matplotlib.figure import Figure

from taktline.engine import Engine
from taktline.orders import Order
from taktline.planning import PlannerOptions, make_planner
from taktline.reports.gantt import draw_gantt
from taktline.reports.order_results import clock_of
from taktline.reports.schedule import spans_csv
from taktline.sim.episode import run_episode
from taktline.sim.starts import draw_scenario
from tests.plants import plant, run

PRESS = {"when": "loaded > 0", "do": "loaded -= 1", "steps": [{"work": 30, "do": "made += 1"}]}
LOAD = [{"go": "east"}, {"go": "west"}, {"work": 5, "do": "loaded += 1"}]
BACK_TO_BACK = {
    "order": {"products": 3, "done": "made"},
    "agents": {"worker": {"kind": "human", "count": 1, "starts": ["west"]}},
    "stocks": {"raw": "products", "loaded": 0, "made": 0},
    "machines": {"press": {"operations": {"press_part": PRESS}}},
    "tasks": {
        "load_press": {"when": "raw > 0", "needs": ["worker"], "do": "raw -= 1", "steps": LOAD}
    },
}


def drawn(engine, outcome):
    """The words on each row's bars, from left to right."""
    axes = Figure().subplots()
    draw_gantt(axes, engine.factory, engine.agent_names, outcome, "", (12, 0.75))
    rows = {label.get_text(): [] for label in axes.get_yticklabels()}
    for text in axes.texts:
        list(rows.values())[text.get_position()[1]].append(" ".join(text.get_text().split()))
    return rows


def test_each_run_is_a_bar_that_says_what_it_is(small_factory):
    engine = Engine(small_factory(**BACK_TO_BACK))
    planner, scenario = make_planner(engine, PlannerOptions()), draw_scenario(engine.factory, 0)
    outcome = run_episode(engine, planner, scenario, record=True)
    assert drawn(engine, outcome) == {"worker_1": ["load press"] * 3, "press": ["press part"] * 3}
    pressing = [(span.start, span.end) for span in outcome.spans if span.actor == "press"]
    assert [end - start for start, end in pressing] == [30] * 3
    assert pressing[0][1] == pressing[1][0]


def test_a_plants_bars_name_their_order_and_the_night_is_folded_away():
    engine = plant(
        calendar={"start": "2026-12-21 13:00"},
        shifts={"day": {"hours": "06:00-14:00"}},
        agents={"worker": {"kind": "human", "count": 1, "shift": "day"}},
        products={"pump": {"route": [{"step": "build", "time": "25 min"}]}},
    )
    orders = Order("A", {"pump": 2}, due=1), Order("B", {"pump": 2}, due=2)
    outcome = run(engine, *orders, record=True)
    bars = [words for words in drawn(engine, outcome)["worker_1"] if words != "off shift"]
    assert bars == ["A build pump"] * 2 + ["B build pump"] * 2
    axes = Figure().subplots()
    draw_gantt(axes, engine.factory, engine.agent_names, outcome, "", (12, 0.75))
    first, second, third, fourth = map(tuple, axes.collections[0].get_facecolors())
    assert first == second != third == fourth
    marks = [label.get_text() for label in axes.get_xticklabels()]
    assert (marks[0], marks[-1]) == ("13:00\nMon 21 Dec", "06:50") and len(marks) < 14
    assert spans_csv(outcome.spans, clock_of(engine.factory, outcome)).splitlines()[:2] == [
        "actor,job,doing,start,end,order,product,step,start_time,end_time",
        "worker_1,build,work,0,1500,A,pump,build,2026-12-21 13:00:00,2026-12-21 13:25:00",
    ]
