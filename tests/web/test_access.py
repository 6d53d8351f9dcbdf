import json
import re
import socket

import pytest
from hypothesis import given
from hypothesis import strategies as st

from taktline.errors import InputError
from taktline.web import server
from taktline.web.access import Access
from taktline.web.gate import MAX_BODY_BYTES
from taktline.web.rates import RateLimit
from taktline.web.streams import MAX_STREAMS_PER_TOKEN

SUPERVISORS = [
    "GET /api/state",
    "GET /api/stream",
    "GET /api/orders",
    "GET /api/orders/1",
    "GET /api/orders/1/schedule.csv",
    "GET /api/orders/1/decisions.csv",
    "GET /api/plan",
    "GET /api/plan.xlsx",
    "GET /api/review",
    "GET /api/review.xlsx",
    "POST /api/orders",
    "POST /api/orders/1/cancel",
    "POST /api/orders/1/clear",
    "POST /api/carriers",
    "POST /api/crew",
    "POST /api/parts",
    "POST /api/problems/settle",
    "POST /api/links",
    "POST /api/links/revoke",
]
WORKERS = ["GET /api/worker/state", "GET /api/worker/stream", "POST /api/worker/taps"]


def statuses(client, routes):
    return {client.request(*route.split()).status_code for route in routes}


def test_each_route_needs_its_own_kind_of_token(served):
    for token in (None, "wrong"):
        assert statuses(served.client(token), SUPERVISORS + WORKERS) == {401}
    assert statuses(served.client(served.token_of("ana")), SUPERVISORS) == {403}
    assert statuses(served.supervisor, WORKERS) == {403}
    assert served.supervisor.get("/api/state").json()["agents"][0]["name"] == "ana"
    assert served.events == []


def test_the_open_pages_hold_no_state_and_may_load_nothing_from_elsewhere(served):
    anyone = served.client()
    assert served.site.address.startswith("http://127.0.0.1:")
    for path in ("/", "/worker"):
        page = anyone.get(path)
        assert page.headers["content-security-policy"].startswith("default-src 'self';")
        assert not re.search(r"\bana\b|https?:", page.text)
    assert statuses(anyone, ["GET /docs", "GET /openapi.json"]) == {404}


def test_links_and_revocations_outlast_a_restart(served):
    supervisor_url, ana, bo = served.site.supervisor_url, *map(served.token_of, ("ana", "bo"))
    assert served.token_of("ana") == ana != bo
    with served.client(bo).stream("GET", "/api/worker/stream") as stream:
        assert served.supervisor.post("/api/links/revoke", json={"name": "bo"}).status_code == 204
        assert b"event: state" in stream.read()  # it ends, though it was open already
    served.site.close()
    served.start()
    assert served.site.supervisor_url.endswith(supervisor_url.partition("#")[2])
    assert served.client(ana).get("/api/worker/state").json()["name"] == "ana"
    assert served.client(bo).get("/api/worker/state").status_code == 401
    assert served.token_of("bo") != bo
    assert served.journal.with_suffix(".access").stat().st_mode & 0o077 == 0


def test_only_people_in_the_crew_have_links(served):
    for route in ("/api/links", "/api/links/revoke"):
        assert served.supervisor.post(route, json={"name": "robot_1"}).status_code == 422
        assert served.supervisor.post(route, json={"name": "anna"}).status_code == 404


def test_the_supervisor_token_can_be_replaced_alone(tmp_path):
    before = Access(tmp_path / "journal.sqlite")
    link = before.link_token("ana")
    before.path.write_text(json.dumps({"version": 1, "workers": {"ana": link}}))
    after = Access(tmp_path / "journal.sqlite")
    assert after.holder(before.supervisor_token) is None
    assert after.holder(link).worker == "ana"
    assert after.holder("é") is after.holder("") is None


@pytest.mark.parametrize("text", ["{", '{"version": 2}', '{"version": 1, "supervisor": ""}'])
def test_a_damaged_token_file_is_named_and_kept(tmp_path, text):
    path = Access(tmp_path / "journal.sqlite").path
    path.write_text(text)
    with pytest.raises(InputError, match=r"tokens\.json: is damaged"):
        Access(tmp_path / "journal.sqlite")
    assert path.read_text() == text


def test_other_origins_are_refused_even_with_the_token(served):
    def status(**headers):
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        return served.supervisor.get("/api/state", headers=named).status_code

    assert status(origin=served.site.address) == 200
    assert status(origin="http://other.example") == status(origin="null") == 403
    assert status(origin="http://127.0.0.1:1") == status(sec_fetch_site="same-site") == 403
    assert status(host="other.example", origin="http://other.example") == 403
    served.start(public_url="https://Line.example:443/")
    assert status(host="line.example", origin="https://line.example") == 200
    assert status(host="line.example", origin="https://other.example") == 403
    link = served.supervisor.post("/api/links", json={"name": "ana"}).json()
    assert link["url"].startswith("https://line.example/worker#token=")


def test_large_and_malformed_requests_are_refused_with_the_reason(served):
    post = served.supervisor.post
    assert post("/api/orders", content=b" " * (MAX_BODY_BYTES + 1)).status_code == 413
    assert post("/api/orders", content=iter([b" " * MAX_BODY_BYTES] * 2)).status_code == 413
    for products in ("0", "1.5", "true", "NaN", "100001", '"3"'):
        body, kind = f'{{"products": {products}}}', {"content-type": "application/json"}
        answer = post("/api/orders", content=body, headers=kind)
        assert (answer.status_code, "'products'" in answer.json()["detail"]) == (422, True)
    assert served.supervisor.get(f"/api/orders/{2**63}").status_code == 422


def test_a_flood_is_slowed_and_locks_nobody_else_out(served):
    for flooder in (served.client("wrong"), served.client(served.token_of("ana"))):
        assert any(flooder.get("/api/state").status_code == 429 for _ in range(2000))
    assert served.supervisor.get("/api/state").status_code == 200


def test_a_token_has_a_limited_number_of_streams(served):
    client = served.client(served.token_of("ana"))
    request = client.build_request("GET", "/api/worker/stream")
    readers = [client.send(request, stream=True).iter_raw() for _ in range(MAX_STREAMS_PER_TOKEN)]
    assert all(next(reader) for reader in readers)
    assert client.send(request, stream=True).status_code == 429


@given(st.lists(st.floats(0, 2), max_size=200))
def test_a_caller_never_gets_more_than_the_burst_and_the_rate(gaps):
    now, allowed = 0.0, 0
    limit = RateLimit(2, 5, lambda: now)
    for gap in gaps:
        now += gap
        allowed += limit.allows("caller")
    assert min(len(gaps), 5) <= allowed <= 5 + 2 * now + 1e-6


def test_bad_settings_name_the_fix():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="in use"):
        server.listen("127.0.0.1", taken.getsockname()[1])
    with pytest.raises(InputError, match="1 to 65535"):
        server.listen("127.0.0.1", 70000)
    with pytest.raises(InputError, match="no path"):
        server.public_origin("https://line.example/taktline")
