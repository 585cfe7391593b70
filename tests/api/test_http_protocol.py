import contextlib
import socket
from urllib.parse import urlsplit

import pytest

from tests.problems import assert_problem

# What Java's HttpClient and `curl --http2` send to a plain HTTP address.
H2C = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": "AAMAAABk"}


def exchange(server, request):
    with socket.create_connection(("127.0.0.1", urlsplit(server.url).port), timeout=60) as peer:
        with contextlib.suppress(ConnectionError):  # the server need not read it all
            peer.sendall(request)
        return peer.recv(65536)


@pytest.mark.parametrize("body", [b"[50,30,20]", b"[50,30," + b" " * 500_000 + b"20]"], ids=len)
def test_an_offer_to_upgrade_is_declined_and_the_body_kept(api, body):
    expected = api.post("/fit", json=[50, 30, 20]).json()
    assert api.post("/fit", content=body, headers=H2C).json() == expected
    assert api.post("/fit", content=iter([body[:4], body[4:]]), headers=H2C).json() == expected
    assert api.get("/healthz", headers=H2C).status_code == 200


@pytest.mark.parametrize(
    ("request_bytes", "status"),
    [
        (b"GET /gamma?n0=" + b"1" * 70_000 + b" HTTP/1.1\r\nHost: x\r\n\r\n", b"400"),
        (b"nonsense\r\n\r\n", b"400"),
        (b"CONNECT localhost:1 HTTP/1.1\r\nHost: x\r\n\r\n", b"400"),
        (b"GET /healthz HTTP/1.1\r\nX-Long: " + b"x" * 600_000, b"431"),
    ],
    ids=["long URL", "not HTTP", "CONNECT", "endless header"],
)
def test_broken_http_is_a_problem_too(server, request_bytes, status):
    answer = exchange(server, request_bytes)
    assert answer.startswith(b"HTTP/1.1 " + status)
    assert b"application/problem+json" in answer


def test_a_wrong_method_is_told_all_the_right_ones(api):
    for path, allowed in [("/gamma", "GET, POST"), ("/jobs/1", "DELETE, GET"), ("/fit", "POST")]:
        refused = api.put(path)
        assert_problem(refused, 405, allowed)
        assert refused.headers["allow"] == allowed


def test_health_routes_answer_head(api):
    assert api.head("/healthz").status_code == api.head("/readyz").status_code == 200
