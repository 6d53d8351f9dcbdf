"""Runs a factory's orders under many choices, and tells what never starts or cannot end."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from taktline import progress
from taktline.engine import Engine, State
from taktline.engine.compilation.initial import starting_stocks
from taktline.engine.diagnosis import circling
from taktline.engine.records.model import NONE
from taktline.errors import InputError
from taktline.factory import routes, structure
from taktline.factory.flows import Flow, flows_of
from taktline.factory.schema import MAX_PRODUCTS
from taktline.orders import Order
from taktline.planning.lookahead import can_finish
from taktline.planning.rules import PriorityPlanner
from taktline.sim.starts import Scenario
from taktline.sim.trials import Trial, at_random, is_overdrawn, play
from taktline.yamlfiles import Key

RANDOM_ORDERS = 30
MOST_RANDOM_DECISIONS = 30_000  # in all of them, so that a long order book gets fewer tries
SHORT_ORDERS = 6  # for each supply, with one part too few
SEARCH_PLAYOUTS = 5000
MOST_REASONS = 12

Finding = tuple[Key, str]


@dataclass
class Verdict:
    errors: list[Finding] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)


def try_order(engine: Engine, scenario: Scenario) -> Verdict:
    """Random choices show what can run at all. The search then looks for a way to finish."""
    trials = _random_trials(engine, scenario)
    # No choice of tasks should be able to cause either.
    if is_overdrawn(engine, trials[-1].state) or trials[-1].went_in_circles:
        return Verdict(_reasons(engine, trials[-1]))
    stuck = [trial for trial in trials if not trial.finished]
    if len(stuck) == len(trials) and not _search_finds_a_way(engine, scenario):
        best = max(stuck, key=lambda trial: (_made(engine, trial), trial.decisions))
        what = "the orders" if scenario.orders else f"{scenario.products} products"
        made = f"{_made(engine, best)} of {scenario.products}"
        text = f"no way was found to finish {what}. The best try made {made}, and then:"
        return Verdict([(("order",), text), *_reasons(engine, best)])
    for trial in (of_routes := list(_every_route(engine, scenario))):
        if not trial.finished:
            return Verdict(_reasons(engine, trial))
    verdict = Verdict()
    if stuck:
        key, reason = next(iter(_reasons(engine, stuck[0])), (("tasks",), ""))
        text = (
            f"{len(stuck)} of {len(trials)} orders got stuck under random choices. {reason} "
            "Tighten a guard, or plan with lookahead, or with ebq."
        )
        verdict.warnings.append((key, text))
    if any(structure.jobs(engine.factory)):
        size = max((order.products for order in scenario.orders or ()), default=scenario.products)
        verdict.warnings += _never_started(engine, size, [*trials, *of_routes])
        verdict.warnings += _made_from_nothing(engine, size)
        verdict.warnings += _faults_at_other_sizes(engine, size)
        verdict.warnings += _first_legal_in_circles(engine, size)
    return verdict


def _random_trials(engine: Engine, scenario: Scenario) -> list[Trial]:
    """Only guarded tasks can lead into a dead end, so without them one try tells all."""
    count, trials = RANDOM_ORDERS if engine.factory.tasks else 1, list[Trial]()
    for seed in range(count):
        progress.report(f"{seed} of {count} random orders done")
        state = _supplied(engine, replace(scenario, start=engine.draw_start(seed)))
        trials.append(last := play(engine, state, at_random(engine, seed)))
        is_enough = sum(trial.decisions for trial in trials) > MOST_RANDOM_DECISIONS
        if is_enough or last.went_in_circles or is_overdrawn(engine, state):
            break
    return trials


def _supplied(engine: Engine, scenario: Scenario) -> State:
    """The first state, with the deliveries that the file announces already there."""
    state, disturbances = scenario.first_state(engine), engine.factory.disturbances
    for incident in disturbances.incidents if disturbances else ():
        for stock, amount in (incident.deliver or {}).items():
            state[engine.variable_cell(stock)] += engine.factory.measure(stock).grains(amount)
    engine.book.allot(state)
    return state


def _search_finds_a_way(engine: Engine, scenario: Scenario) -> bool:
    progress.report("searching for a way to finish")
    state = _supplied(engine, replace(scenario, start={}))
    return bool(engine.factory.tasks) and can_finish(engine, state, SEARCH_PLAYOUTS)


def _made(engine: Engine, trial: Trial) -> int:
    return sum(order.products_done for order in engine.book.orders(trial.state))


def _every_route(engine: Engine, scenario: Scenario) -> Iterator[Trial]:
    """One order with one of each end product that has a route, and with stock to spare."""
    factory = engine.factory
    routed = [name for name in routes.end_products(factory) if name in factory.products]
    if not routed:
        return
    progress.report("trying one of every product")
    order = Order("1", dict.fromkeys(routed[:MAX_PRODUCTS], 1))
    state = engine.reset(engine.draw_start(0), orders=[order], began_at=scenario.began_at)
    for name in routes.used_stocks(factory) - factory.products.keys():
        state[engine.variable_cell(name)] = factory.measure(name).most
    engine.book.allot(state)
    yield play(engine, state, at_random(engine, 0))


def _start(engine: Engine, products: int, seed: int) -> State:
    return engine.reset(engine.draw_start(seed), products)


def _reasons(engine: Engine, trial: Trial) -> list[Finding]:
    return trial.reasons(engine)[:MOST_REASONS]


def _never_started(engine: Engine, products: int, trials: list[Trial]) -> Iterator[Finding]:
    jobs = [key for key, _ in structure.jobs(engine.factory)]
    ran = set().union(*(trial.ran for trial in trials))
    for seed in range(len(trials)):
        if all(key in ran for key in jobs if key[0] == "machines"):
            break
        state = _start(engine, products, seed)
        ran |= play(engine, state, at_random(engine, seed), watch_machines=True).ran
    # A small order may leave a task or a second machine with nothing to do.
    if not ran.issuperset(jobs) and products < 8:
        ran |= play(engine, _start(engine, 8, 0), at_random(engine, 0), watch_machines=True).ran
    for key in jobs:
        if key not in ran:
            yield key, f"never started in {len(trials)} random orders. Check its guard."


def _made_from_nothing(engine: Engine, products: int) -> Iterator[Finding]:
    """An order that gets one part for each product must not finish with one part less."""
    factory, flows = engine.factory, flows_of(engine.factory)
    counters = structure.product_counters(factory)
    if products < 2 or not counters or any(_multiplies(flow) for flow in flows):
        return
    supply, spare = (starting_stocks(factory, size) for size in (products, 2 * products))
    for name, count in supply.items():
        need = spare[name] - count  # without any constant reserve
        takers = [flow for flow in flows if flow.takes(name)]
        if not 0 < need <= products or not takers or _has_an_alternative(name, takers, flows):
            continue
        for seed in range(SHORT_ORDERS):
            state = _start(engine, products, seed)
            state[engine.variable_cell(name)] = min(need, count) - 1
            if play(engine, state, at_random(engine, seed)).finished:
                yield (
                    ("stocks", name),
                    f"{products} products get finished from only {min(need, count) - 1} of these, "
                    "so parts come from nothing. Check what each task takes and gives, from "
                    f"'{takers[0].name}' on.",
                )
                break


def _multiplies(flow: Flow) -> bool:
    """Whether it makes several parts of one on purpose, as a saw does."""
    taken = [change.amount for change in flow.changes if change.how == "-"]
    given = (change.amount for change in flow.changes if change.how == "+")
    repeats = any(step.repeat is not None and not flow.job.let for step in flow.job.steps)
    return repeats or any(
        it != ("number", 1) and it not in taken and it[0] != "name" for it in given
    )


def _has_an_alternative(stock: str, takers: list[Flow], flows: list[Flow]) -> bool:
    """Whether the stock is refilled, or another supply leads to the same parts."""
    outputs = {change.name for flow in takers for change in flow.changes if change.how == "+"}
    others = (flow for flow in flows if flow not in takers and any(map(flow.gives, outputs)))
    fed = {change.name for flow in flows for change in flow.changes if change.how == "+"}
    return any(flow.needs - fed for flow in others)


def _faults_at_other_sizes(engine: Engine, products: int) -> Iterator[Finding]:
    for size in {1, 2, min(products + 1, MAX_PRODUCTS)} - {products}:
        try:
            trial = play(engine, _start(engine, size, 0), at_random(engine, 0))
        except InputError:  # its stocks allow no order of that size
            continue
        if is_overdrawn(engine, trial.state) or trial.state[engine.cells.refused] != NONE:
            key, reason = _reasons(engine, trial)[0]
            yield key, f"in an order of {size}: {reason}"
            return


def _first_legal_in_circles(engine: Engine, products: int) -> Iterator[Finding]:
    trial = play(engine, _start(engine, products, 0), PriorityPlanner(engine).decide)
    if trial.went_in_circles and trial.repeated:
        yield (
            ("tasks", trial.repeated[0]),
            f"{circling(trial.repeated)} Only some planners get past it.",
        )
