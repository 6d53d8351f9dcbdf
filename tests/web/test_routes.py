from dataclasses import replace
from pathlib import Path

import pytest

from taktline.control.displays import predictions
from taktline.control.journal.journal import JournalError
from taktline.control.records import (
    Alert,
    Command,
    CommandPart,
    FloorEvent,
    OrderBoard,
    OrderItem,
    OrderPrediction,
    Plan,
    Span,
)
from taktline.orders import Order
from taktline.web import floor, overview
from taktline.web.floor import Reply

SECOND = 10**9
IN_2026 = OrderBoard(began_at_ns=1_780_000_000 * SECOND)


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
    served.change(stamp=50 * SECOND, tick=50)
    assert crew(served, "expect", until="2 h").status_code == 503
    served.floor.see_board(IN_2026)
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
    served.floor.see_board(IN_2026)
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


def test_there_is_no_finish_from_a_plan_that_events_have_overtaken(served):
    def finish(revision=None, tick=0, order_id=1):
        if revision is not None:
            orders = [OrderPrediction(order_id, tick)]
            served.floor.predictions.see_plan(Plan(revision=revision, orders=orders))
        return served.supervisor.get("/api/state").json()["predicted_finish"]

    served.change(order=Order(id=1, status="running"))
    assert [finish(0, 90, order_id=2), finish(0, 90)] == [None, 90]
    served.change(revision=7)
    with_ana(served, holds=["operator"])
    assert [finish(), finish(6, 90), finish(7, 120)] == [None, None, 120]
    served.floor.see_board(OrderBoard(8, orders=[Order(id=1, status="paused")]))
    assert [finish(), finish(8, -1)] == [None, -1]
    served.now += predictions.LEAST_PATIENCE_SECONDS
    assert finish() is None


def test_a_worker_is_told_their_planned_task_while_the_plan_is_recent(served):
    ana = served.client(served.token_of("ana"))
    with_ana(served, job="")
    served.floor.predictions.see_plan(Plan(spans=[Span("ana", "make", "work", 5, 9)]))
    assert ana.get("/api/worker/state").json()["planned"] == "make"
    served.now += predictions.LEAST_PATIENCE_SECONDS
    assert ana.get("/api/worker/state").json()["planned"] == ""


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


def test_an_order_or_a_count_with_no_clear_number_is_refused(served):
    def refusal(path, **body):
        reply = served.supervisor.post(f"/api/{path}", json=body)
        assert reply.status_code == 422
        return reply.json()["detail"]

    assert refusal("stock", kind="count", stock="raw") == "A count needs its number, as 'count'."
    for path in ("orders", "quotes"):
        assert "give either 'items'" in refusal(path, products=2, items={"pump": 1})
        assert "give either 'items'" in refusal(path)


def test_a_bare_number_takes_terms_and_every_answer_has_the_keys_of_an_order(served):
    order, asked = Order("A", {"pump": 2}, id=1, status="queued"), []
    served.answer = lambda service, request: (
        asked.append(request) or Reply(True, "", [order] if service == "submit" else order)
    )
    served.change(order=order)
    answers = [
        served.supervisor.post("/api/orders", json={"products": 2, "due": "1 h"}).json(),
        served.supervisor.post("/api/orders/1/pause").json(),
        served.supervisor.get("/api/state").json()["order"],
    ]
    (request,) = asked[0]["orders"]
    assert (request.items, request.due) == ([OrderItem("", 2)], "1 h")
    keys = "id key status products products_done progress ticks"
    keys += " name items release due weight lacks finish late_by why"
    assert all(answer.keys() >= {*keys.split()} for answer in answers)


def test_a_worker_rejects_only_a_part_that_they_have_had_in_hand(served):
    asked = []
    served.answer = lambda _, request: asked.append(request["entry"]) or Reply(True, "", None)
    parts = [CommandPart("A/1", 1, "A", "pump", doing="work")]
    served.change(commands=[Command("c2", "work", "bo", parts=parts)])
    assert tap(served.client(served.token_of("ana")), "scrap", part="A/1").status_code == 409
    assert asked == []
