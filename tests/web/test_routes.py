from dataclasses import replace

from taktline.live.plant_records import CommandPart, CommandParts
from taktline.live.records import Alert, FloorEvent, Order, Plan, Span
from taktline.web import floor, overview


def tap(client, action, tap_id="t1", **more):
    return client.post("/api/worker/taps", json={"id": tap_id, "action": action, **more})


def with_holds(served, *holds):
    ana, *others = served.floor.state.agents
    served.change(agents=[replace(ana, holds=holds), *others])


def test_a_tap_is_acknowledged_only_once_it_has_taken_effect(served, monkeypatch):
    ana = served.client(served.token_of("ana"))
    with monkeypatch.context() as impatient:
        impatient.setattr(floor, "EFFECT_SECONDS", 0.1)
        assert tap(ana, "done", command_id="c1").status_code == 503
    served.events.clear()
    served.react = lambda event: served.change(commands=[])
    for tap_id in ("t1", "t1", "t2"):
        assert tap(ana, "done", tap_id, command_id="c1").status_code == 204
    assert served.events == [FloorEvent("done", "ana", "c1")]


def test_a_link_acts_for_its_own_worker_alone(served):
    ana = served.client(served.token_of("ana"))
    assert tap(ana, "done", command_id="c2").status_code == 403
    assert tap(ana, "break", actor="bo").status_code == 422
    assert '"bo"' not in ana.get("/api/worker/state").text
    assert served.events == []


def test_a_late_repeat_of_a_break_does_not_undo_the_return(served):
    ana = served.client(served.token_of("ana"))
    served.react = lambda event: with_holds(served, event.reason)
    assert tap(ana, "break").status_code == 204
    with_holds(served)
    assert tap(ana, "break").status_code == 204
    assert served.events == [FloorEvent("leaving", "ana", reason="break")]


def test_a_worker_cannot_lift_the_supervisors_hold(served):
    with_holds(served, "operator", "break")
    served.react = lambda event: with_holds(served, "operator")
    assert tap(served.client(served.token_of("ana")), "back").status_code == 204
    assert served.events == [FloorEvent("back", "ana", reason="break")]


def test_the_supervisor_takes_out_all_but_carriers(served):
    def take_out(name):
        return served.supervisor.post("/api/crew", json={"name": name, "action": "take_out"})

    served.react = lambda event: with_holds(served, event.reason)
    assert [take_out(name).status_code for name in ("cart_1", "anna", "ana")] == [422, 404, 204]
    assert served.events == [FloorEvent("leaving", "ana", reason="operator")]


def test_only_the_plan_of_the_order_under_way_is_shown(served):
    ana = served.client(served.token_of("ana"))
    served.change(
        order=Order(2, status="running"), agents=[replace(served.floor.actor("ana"), job="")]
    )
    for order_id, finish, planned in ((1, None, ""), (2, 90, "make")):
        served.floor.see_plan(Plan(order_id, 0, 90, [Span("ana", "make", "work", 5, 9)]))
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


def test_a_worker_rejects_only_a_part_in_their_own_hands(served):
    served.floor.is_plant, asked = True, []
    served.answer = lambda _, request: asked.append(request) or floor.Reply(True, "", None)
    parts = [CommandPart("c2", "A/1", 1, "A", "pump", doing="work")]
    served.floor.see_command_parts(CommandParts(parts=parts))
    tap = {"id": "1", "action": "scrap", "part": "A/1"}
    assert (
        served.client(served.token_of("ana")).post("/api/worker/taps", json=tap).status_code == 409
    )
    assert asked == []
