"""Advice on crews must not rest on chance, nor on a planner's bad luck with one crew."""

from statistics import fmean

import pytest
from matplotlib.figure import Figure

from taktline.analysis.limits import find_limit
from taktline.analysis.staffing import CrewResult, Study, cheaper_rival, recommended
from taktline.factory.loading import factory_from_data
from taktline.orders import Objective, Order
from taktline.planning import PlannerOptions
from taktline.reports.staffing import describe, save_plot
from taktline.sim.starts import Scenario
from tests.plants import plant

FACTORY = factory_from_data(
    {
        "version": 2,
        "order": {"done": "made"},
        "agents": {"worker": {"kind": "human"}},
        "stocks": {"made": 0},
        "tasks": {"make": {"needs": ["worker"], "steps": [{"work": 5, "do": "made += 1"}]}},
    }
)


def result(humans, ticks, late=None):
    pairs = zip(late or [0] * len(ticks), ticks, strict=True)
    runs = [Objective(tardiness=tardiness, finish=finish) for tardiness, finish in pairs]
    interval, lateness = (min(ticks), max(ticks)), late and fmean(late)
    shares = {"make": 0.5}
    return CrewResult(humans, 0, 1, fmean(ticks), {}, interval, lateness, None, shares, runs=runs)


class Recorded(Study):
    """Its runs are given. Easing anything but the crew changes nothing."""

    def __init__(self, *results):
        super().__init__(FACTORY, None, None, range(4), {it.crew: it for it in results})

    def run(self, factory, crew, *, solid=True):
        return self._results.get(crew) or self._results[max(self._results)]


@pytest.mark.parametrize(
    ("with_two", "is_limit"),
    [
        ([90, 180, 270, 360], True),  # a tenth on every seed, though the seeds differ widely
        ([130, 150, 320, 300], False),  # the same mean, by luck
        ([98, 196, 294, 392], False),  # sure, but not worth a person
    ],
)
def test_one_more_person_must_gain_seed_for_seed(with_two, is_limit):
    study = Recorded(result(1, [100, 200, 300, 400]), result(2, with_two))
    limit = find_limit(study, (1, 0))
    assert (limit and limit.cause.name) == ("worker" if is_limit else None)


def test_one_late_run_proves_no_limit():
    study = Recorded(result(1, [100] * 4, [0, 0, 0, 160]), result(2, [100] * 4, [0] * 4))
    assert find_limit(study, (1, 0)) is None


def test_a_crew_that_does_worse_than_a_part_of_it_does_not_lack_people():
    study = Recorded(result(1, [100] * 4), result(2, [110] * 4), result(3, [99] * 4))
    assert find_limit(study, (2, 0)) is None


def test_a_smaller_crew_that_may_have_lost_by_chance_is_named():
    table = [result(1, [200] * 4), result(2, [90, 130, 95, 125]), result(3, [100] * 4)]
    assert recommended(table) is table[2]
    assert cheaper_rival(table, table[2]) is table[1]
    said = describe(FACTORY, table, dict.fromkeys(it.crew for it in table))
    assert said[-2].startswith("2 people and 0 robots may do as well")
    assert "More --episodes" in said[-1]
    assert cheaper_rival(table[::2], table[2]) is None


@pytest.mark.parametrize(("alone", "scale"), [(900, "linear"), (200_000, "symlog")])
def test_one_hopeless_crew_does_not_flatten_the_picture(tmp_path, monkeypatch, alone, scale):
    drawn = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: drawn.append(figure))
    table = [result(n, [100] * 2, [late] * 2) for n, late in enumerate([alone, 400, 0], 1)]
    save_plot(FACTORY, table, tmp_path / "staffing.png")
    assert drawn[0].axes[0].get_yscale() == scale
    assert drawn[0].axes[0].yaxis.get_major_formatter().format_ticks([0, 100]) == ["0", "100"]


@pytest.mark.parametrize(
    ("step", "humans", "limit"),
    [
        ({"needs": [{"count": 2}]}, 2, ("people", "worker", "2 more people")),
        ({"on": ["m1", "m2"], "needs": ["jig"]}, 1, ("equipment", "jig", "one more 'jig'")),
        ({"on": "m1", "setup": 60000}, 1, ("setup", "m1", "half their time")),
        ({"outside": "Plater"}, 1, ("outside", "Plater", "half of it")),
    ],
)
def test_the_limit_of_a_shop_is_named(step, humans, limit):
    factory = plant(
        agents={"worker": {"kind": "human"}, "jig": {"kind": "tool"}},
        machines={"m1": {}, "m2": {}},
        products={"pin": {"route": [{"step": "make", "time": 3000} | step]}},
    ).factory
    work = Scenario(3, {}, orders=[Order(f"o{n}", {"pin": 1}) for n in range(3)])
    cause = find_limit(Study(factory, PlannerOptions("atc"), work, range(1)), (humans, 0)).cause
    assert (cause.kind, cause.name, cause.change) == limit
