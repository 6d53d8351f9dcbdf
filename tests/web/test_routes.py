from dataclasses import replace
from pathlib import Path

import pytest

from taktline.control.journal.journal import JournalError
from taktline.control.records import Alert, Command, CommandPart, FloorEvent, Plan, Span
from taktline.orders import Order
from taktline.web import floor, forecasts, overview
from taktline.web.floor import Reply

SECOND = 10**9


def tap(client, action, tap_id="t1", **more):
    return client.post("/api/worker/taps", json={"id": tap_id, "action": action, **more})


def crew(served, action, name="ana", **more):
    return served.supervisor.post("/api/crew", json={"name": name, "action": action, **more})


def with_ana(served, **fields):
    ana, *others = served.floor.state.agents
    served.change(agents=[replace(ana, **fields), *others])


def test_a_tap_is_kept_unless_its_refusal_is_final(served):
    ana, full = (
        served.client(served.token_of("ana")),
        JournalError(Path("j"), "is full", "Free it."),
    )
    replies = [None, Reply(False, str(full), None), Reply(False, "Bo did it.", None)]
    served.answer = lambda *_: replies.pop(0) if replies else Reply(True, "It counts.", None)
    answers = [tap(ana, "done", command_id="called off") for _ in range(5)]
    assert [answer.status_code for answer in answers] == [503, 503, 409, 200, 200]
    assert answers[2].json() == {"detail": "Bo did it."}
    assert answers[3].json() == answers[4].json() == {"message": "It counts."}
    assert served.events == [FloorEvent("done", "ana", "called off")] * 4


def test_a_tap_that_waited_on_the_phone_says_when_it_was_made(served):
    served.change(stamp=1000 * SECOND)
    ana = served.client(served.token_of("ana"))
    tap(ana, "done", command_id="c1", waited=300)
    tap(ana, "break", "t2", minutes=15, waited=300)
    assert [(event.stamp, event.until) for event in served.events] == [
        (700 * SECOND, 0),
        (0, 1600 * SECOND),
    ]


def test_a_link_acts_for_its_own_worker_alone(served):
    ana = served.client(served.token_of("ana"))
    assert tap(ana, "done", command_id="c2").status_code == 403
    assert tap(ana, "break", actor="bo").status_code == 422
    assert '"bo"' not in ana.get("/api/worker/state").text
    assert served.events == []


def test_a_late_repeat_of_a_break_does_not_undo_the_return(served):
    ana = served.client(served.token_of("ana"))
    assert [tap(ana, "break").status_code for _ in range(2)] == [200, 200]
    assert served.events == [FloorEvent("leaving", "ana", reason="break")]


def test_a_worker_cannot_lift_the_supervisors_hold(served):
    with_ana(served, holds=["operator", "break"])
    assert tap(served.client(served.token_of("ana")), "back").status_code == 200
    assert [event.reason for event in served.events] == ["break", "problem", "handed_over"]


def test_the_supervisor_takes_out_all_but_carriers(served):
    names = ("cart_1", "anna", "ana")
    assert [crew(served, "take_out", name).status_code for name in names] == [422, 404, 204]
    assert served.events == [FloorEvent("leaving", "ana", reason="operator")]


def test_a_time_of_return_goes_to_every_hold(served):
    served.change(stamp=50 * SECOND)
    assert crew(served, "expect", until="2 h").status_code == 409
    with_ana(served, holds=["fault", "load", "break"])
    assert crew(served, "expect", until="2 h").status_code == 204
    assert served.events == [
        FloorEvent("leaving", "ana", reason=reason, until=7250 * SECOND)
        for reason in ("fault", "break")
    ]


@pytest.mark.parametrize(
    ("until", "flaw"),
    [
        ("30", "has no unit"),
        ("2001-01-01 08:00", "has passed"),
        ("0 min", "has passed"),
        ("soon", "'soon'"),
        ("9999-01-01", "9999"),
    ],
)
def test_an_unclear_time_of_return_takes_nobody_out(served, until, flaw):
    answer = crew(served, "stop", until=until)
    assert (answer.status_code, served.events) == (422, [])
    assert flaw in answer.json()["detail"]


@pytest.mark.parametrize(("simulated", "walkers"), [(False, ["ana", "bo"]), (True, ["bo"])])
def test_a_walk_is_assumed_when_due_for_those_who_use_a_phone(served, simulated, walkers):
    served.token_of("ana")
    if simulated:
        served.floor.see_health("sim_floor", [])
    ana, bo, *_ = served.floor.state.agents
    walk = Command("", "move", "", due=5, may_be_assumed=True)
    commands = [
        replace(walk, id="early", actor="ana", due=6),
        replace(walk, id="watched", actor="ana", may_be_assumed=False),
        *(replace(walk, id=name, actor=name) for name in ("cy", "ana", "bo")),
    ]
    agents = [ana, replace(bo, signed_in=True), replace(ana, name="cy")]
    served.change(tick=5, commands=commands, agents=agents)
    served.until(lambda: served.events and served.events[-1].actor == "bo")
    assert served.events == [FloorEvent("done", name, name, "assumed") for name in walkers]


def test_a_line_has_no_finish_from_a_plan_that_events_have_overtaken(served):
    def finish(plan=None):
        if plan:
            served.floor.forecasts.see_plan(plan)
        return served.supervisor.get("/api/state").json()["predicted_finish"]

    served.change(order=Order(1, status="running"))
    assert finish(Plan(1, 0, 90)) == 90
    served.change(tick=7)
    with_ana(served, holds=["operator"])
    assert [finish(), finish(Plan(1, 6, 90)), finish(Plan(1, 7, 120))] == [None, None, 120]
    served.now += forecasts.LEAST_PATIENCE_SECONDS
    assert finish() is None
    served.change(order=Order(1, status="paused"))
    assert finish(Plan(1, 7, 120)) == -1


def test_only_the_plan_of_the_order_under_way_is_shown(served):
    ana = served.client(served.token_of("ana"))
    served.change(
        order=Order(2, status="running"), agents=[replace(served.floor.actor("ana"), job="")]
    )
    for order_id, finish, planned in ((1, None, ""), (2, 90, "make")):
        served.floor.forecasts.see_plan(Plan(order_id, 0, 90, [Span("ana", "make", "work", 5, 9)]))
        assert served.supervisor.get("/api/state").json()["predicted_finish"] == finish
        assert ana.get("/api/worker/state").json()["planned"] == planned


def test_alerts_name_silent_nodes_and_closed_pages(served, monkeypatch):
    def messages():
        alerts = served.supervisor.get("/api/state").json()["alerts"]
        assert all(alert["advice"] for alert in alerts)
        return [alert["message"] for alert in alerts]

    served.floor.see_health("bridge", [Alert("k", "A robot is lost.", "Find it.")])
    assert messages() == ["A robot is lost."]
    served.now += floor.SILENCE_SECONDS
    monkeypatch.setattr(overview, "UNWATCHED_SECONDS", 0)
    served.change(agents=[replace(served.floor.actor("ana"), signed_in=True)])
    assert messages() == [
        "The node bridge has stopped.",
        "The node planner has not reported yet.",
        "ana has a step to confirm, but their page is closed.",
    ]


def test_a_missing_aggregator_or_journal_is_explained(served):
    answer = served.supervisor.post("/api/orders", json={"products": 1})
    assert (answer.status_code, answer.json()["detail"]) == (503, floor.NO_ANSWER)
    answer = served.supervisor.get("/api/orders")
    assert answer.status_code == 503
    assert "journal.sqlite" in answer.json()["detail"]


def test_a_plants_routes_refuse_what_is_unclear_and_a_line_has_none(served):
    def answer(path, **body):
        reply = served.supervisor.post(f"/api/{path}", json=body)
        return reply.status_code, reply.json()["detail"]

    assert answer("orders", items={"pump": 1}) == (409, floor.NO_PLANT)
    assert answer("stock", kind="delivery", stock="raw", count=1) == (409, floor.NO_PLANT)
    assert answer("stock", kind="count", stock="raw") == (
        422,
        "A count needs its number, as 'count'.",
    )
    assert "On a plant, give 'items' instead" in answer("orders", products=2, due="1 h")[1]
    assert "give 'products', a number" in answer("orders")[1]


def test_a_worker_rejects_only_a_part_that_they_have_had_in_hand(served):
    served.floor.is_plant, asked = True, []
    served.answer = lambda _, request: asked.append(request["entry"]) or Reply(True, "", None)
    parts = [CommandPart("c2", "A/1", 1, "A", "pump", doing="work")]
    served.floor.see_command_parts(dict(parts=parts))
    assert tap(served.client(served.token_of("ana")), "scrap", part="A/1").status_code == 409
    assert asked == []
