"""Write the README's picture of the page: `python -m scripts.screenshot_page`."""

import contextlib
import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from benchmarks.server import serve

TARGET = Path(__file__).parents[1] / "docs" / "images" / "page.png"
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
# Chromium otherwise calls its maker's servers at every start.
_OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextlib.contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_OFFLINE)
        with contextlib.closing(browser):
            yield browser


def main():
    with tempfile.TemporaryDirectory() as folder, serve(folder) as server, chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 1240})
        page.goto(server.url)
        page.get_by_role("button", name="Letters").click()
        page.locator("#chart").wait_for()
        page.locator("#chart").evaluate("image => image.decode()")
        page.mouse.move(0, 0)
        ranking = page.locator("#models").bounding_box()
        clip = {"x": 0, "y": 0, "width": 1280, "height": ranking["y"] + ranking["height"] + 12}
        shot = Image.open(io.BytesIO(page.screenshot(clip=clip, full_page=True)))
    TARGET.parent.mkdir(exist_ok=True)
    shot.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(TARGET, optimize=True)


if __name__ == "__main__":
    main()
