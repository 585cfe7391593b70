import pytest

from scripts.screenshot_page import CHROMIUM, chromium
from tests.programs import require_program


@pytest.fixture(scope="module")
def browser():
    require_program(CHROMIUM or "chromium")
    with chromium() as started:
        yield started


@pytest.fixture
def visit(browser):
    """Opens a page. Script errors, policy violations and requests to others fail the test."""
    permissions = ["clipboard-read", "clipboard-write"]
    context = browser.new_context(permissions=permissions, has_touch=True)
    context.set_default_timeout(60_000)
    faults = []

    def open_page(server, path="/", width=1280):
        def check_address(request):
            if not request.url.removeprefix("blob:").startswith((f"{server.url}/", "data:")):
                faults.append(request.url)

        def check_message(message):
            if message.type == "error" and "status of 4" not in message.text:
                faults.append(message.text)

        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900 if width > 600 else 640})
        page.on("request", check_address)
        page.on("console", check_message)
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(server.url + path)
        return page

    yield open_page
    context.close()
    assert faults == []
