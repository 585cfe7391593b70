import contextlib
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest

from benchmarks.server import serve
from scripts.screenshot_page import CHROMIUM, chromium
from tests.problems import assert_problem
from tests.programs import require_program

GAMMA = "/gamma?n0=1&z=0.5"
OPEN = ["/", "/healthz", "/readyz", "/docs", "/openapi.json"]


def test_keys_guard_every_route_but_the_open_ones(api_with):
    api = api_with(api_keys="first-key, second-key")
    for path, operations in api.get("/openapi.json").json()["paths"].items():
        for method in operations.keys() if path not in OPEN else ():
            refused = api.request(method, path)
            assert_problem(refused, 401, "Bearer")
            assert refused.headers["www-authenticate"] == "Bearer"
    assert [api.get(path).status_code for path in OPEN] == [200] * len(OPEN)
    for header, status in [
        (b"Bearer first-key", 200),
        (b"bearer second-key", 200),
        (b"Bearer first-ke", 401),
        (b"Bearer first-key, second-key", 401),
        (b"Basic first-key", 401),
        (b"Bearer", 401),
        (b"Bearer \xe9", 401),
    ]:
        assert api.get(GAMMA, headers={"Authorization": header}).status_code == status


@pytest.mark.slow
def test_keys_never_reach_the_log(tmp_path):
    with serve(tmp_path, api_keys="right-secret", log_level="debug") as server:
        for key in ("right-secret", "wrong-secret"):
            headers = {"Authorization": f"Bearer {key}"}
            httpx.get(f"{server.url}{GAMMA}&key={key}", headers=headers, trust_env=False)
    assert '"status": 401' in server.log.read_text()
    assert "secret" not in server.log.read_text()


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Sec-Fetch-Site": "same-origin", "Origin": "https://behind-a-proxy.example"}, 200),
        ({"Sec-Fetch-Site": "none"}, 200),
        ({"Origin": "http://stats.example", "Host": "stats.example"}, 200),
        ({"Origin": "http://stats.example", "X-Forwarded-Host": "stats.example"}, 200),
        ({"Origin": "{url}"}, 200),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}, 403),
        ({"Sec-Fetch-Site": "same-site", "Origin": "http://localhost:1"}, 403),
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://rebound.example:{port}", "Host": "rebound.example:{port}"}, 403),
    ],
)
def test_browsers_on_other_sites_are_refused(api, server, headers, status):
    port = server.url.rpartition(":")[2]
    headers = {name: text.format(url=server.url, port=port) for name, text in headers.items()}
    assert api.post("/fit", content="[3,2,1]", headers=headers).status_code == status


def test_a_link_from_another_site_opens_the_docs(api):
    headers = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}
    assert api.get("/docs", headers=headers).status_code == 200


def test_a_configured_origin_gets_cors_also_with_keys(api_with):
    api = api_with(allowed_origins="https://App.example/", api_keys="key")
    browser = {"Origin": "https://app.example", "Sec-Fetch-Site": "cross-site"}
    asking = {
        "Access-Control-Request-Method": "GET",
        "Access-Control-Request-Headers": "authorization",
    }
    for answer, status in (
        (api.options(GAMMA, headers=browser | asking), 200),
        (api.get(GAMMA, headers=browser), 401),
        (api.get(GAMMA, headers=browser | {"Authorization": "Bearer key"}), 200),
    ):
        assert answer.status_code == status
        assert answer.headers["access-control-allow-origin"] == "https://app.example"
    other = browser | {"Origin": "https://other.example"}
    assert_problem(api.options(GAMMA, headers=other | asking), 403, "ALLOWED_ORIGINS")


@pytest.mark.parametrize(
    ("method", "headers", "status"),
    [
        ("GET", {"Referer": "https://app.example/"}, 200),
        ("HEAD", {"Referer": "https://App.example/report?from=https://other.example/"}, 200),
        ("GET", {}, 403),
        ("GET", {"Referer": "http://app.example/"}, 403),
        ("GET", {"Referer": "https://app.example:8443/"}, 403),
        ("GET", {"Referer": "https://app.example.other.example/"}, 403),
        ("GET", {"Referer": "https://other.example/https://app.example/"}, 403),
        ("GET", {"Referer": "https://app.example/", "Origin": "null"}, 403),
        ("POST", {"Referer": "https://app.example/"}, 403),
    ],
)
def test_without_an_origin_the_referer_names_the_page(api_with, method, headers, status):
    api = api_with(allowed_origins="https://app.example")
    image = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors", "Sec-Fetch-Dest": "image"}
    assert api.request(method, GAMMA, headers=image | headers).status_code == status


@contextlib.contextmanager
def site_of(folder):
    """The origin of a web server for `folder`."""
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{site.server_port}"
        finally:
            site.shutdown()


@pytest.mark.slow
def test_chromium_shows_a_picture_on_an_allowed_page_and_on_no_other(tmp_path):
    require_program(CHROMIUM or "chromium")
    with contextlib.ExitStack() as stack:
        allowed, other = (stack.enter_context(site_of(tmp_path)) for _ in range(2))
        server = stack.enter_context(serve(tmp_path / "data", allowed_origins=allowed))
        address = f"{server.url}/distribution?n0=3&gamma=0.1&m=9&format="
        tags = [f'<img src="{address}{kind}">' for kind in ("svg", "png")]
        tags.append(f'<img src="{address}svg" referrerpolicy="no-referrer" crossorigin>')
        (tmp_path / "index.html").write_text("".join(tags))
        browser = stack.enter_context(chromium())
        for origin, is_shown in ((allowed, True), (other, False)):
            page = browser.new_page()
            page.goto(origin, timeout=120_000)
            shown = page.evaluate("[...document.images].map(one => one.naturalWidth > 0)")
            assert shown == [is_shown] * 3


@pytest.mark.parametrize("kept", ["", "/stats"], ids=["proxy strips it", "proxy keeps it"])
def test_a_root_path(api_with, kept):
    api = api_with(root_path="stats/", api_keys="key")
    links = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", api.get(f"{kept}/docs").text)
    assert len(links) >= 3
    for link in links:
        assert link.startswith("/stats/")
        assert api.get(kept + link.removeprefix("/stats")).status_code == 200
    assert api.get(f"{kept}/openapi.json").json()["servers"] == [{"url": "/stats"}]
    assert api.get(kept + GAMMA).status_code == 401
    job = api.post(
        f"{kept}/pvalue?background", json=[3, 2], headers={"Authorization": "Bearer key"}
    )
    assert job.headers["location"] == f"/stats/jobs/{job.json()['id']}"
