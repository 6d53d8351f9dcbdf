import numpy as np

from taktline.engine import Engine
from taktline.orders import Order
from taktline.planning.policy.observation import features
from taktline.planning.policy.observation.observer import Observer
from taktline.planning.policy.settings import Encoding


def test_observing_leaves_states_alone_and_shows_the_legal_tasks(curriculum):
    generator = np.random.default_rng(0)
    crews = [(engine, curriculum.starts(engine, 3, generator)) for engine in curriculum.engines]
    orders = curriculum.episodes(crews, generator)
    while orders.open.any():
        before = [states.copy() for _, states in crews]
        seen = orders.observe(orders.open)
        assert all((old == states).all() for old, (_, states) in zip(before, crews, strict=True))
        assert (curriculum.layout.legal(seen) == orders.legal[orders.open]).all()
        orders.step(orders.random_tasks(generator))
    assert orders.finished.any()


def test_a_running_task_shows_how_long_it_has_left(oven):
    engine = Engine(oven, humans=2)
    state = engine.reset()
    engine.advance(state)
    engine.start(state, 1, [0])
    engine.advance(state)
    ends = []
    for timers in (True, False):
        observer = Observer(engine, Encoding(timers=timers, time_unit=30, levels={}))
        rows = observer.observe(state[None])[0, observer.layout.task_rows].reshape(2, -1)
        ends.append(rows[:, features.ENDS : features.ENDS + 2].tolist())
    # 10 ticks are a third of the near ramp and a twelfth of the far one.
    assert ends == [[[0, 0], [170, 234]], [[0, 0], [0, 0]]]


def test_the_clock_counts_from_the_admission_of_the_order(oven):
    engine, seen = Engine(oven), []
    observer = Observer(engine, Encoding(timers=False, time_unit=30, levels={}))
    for release in (0, 900):
        state = engine.reset(orders=[Order("a", {"product": 1}, release)])
        engine.advance(state)
        seen.append(observer.observe(state[None]).tolist())
    assert seen[0] == seen[1]


def test_a_long_order_begins_like_the_ones_trained_on(curriculum):
    engine, observer = next(iter(curriculum.observers.items()))
    states = np.stack([engine.reset(products=size) for size in (5, 500, 1)])
    for state in states:
        engine.advance(state)
    usual, long, single = observer.observe(states).tolist()
    assert usual == long != single


def test_an_agent_that_is_away_looks_like_a_smaller_crew(curriculum):
    alone, pair = curriculum.engines
    states = alone.reset({"human": [0]}), pair.reset({"human": [0, 1]})
    pair.withdraw(states[1], 1)
    seen = []
    for (engine, observer), state in zip(curriculum.observers.items(), states, strict=True):
        engine.advance(state)
        seen.append(observer.observe(state[None], curriculum.size).tolist())
    assert seen[0] == seen[1]
