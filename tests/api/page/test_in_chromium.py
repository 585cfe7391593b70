import json
import os
import re
import subprocess

import openpyxl
import pytest
from playwright.sync_api import expect

from benchmarks.server import serve

expect.set_options(timeout=60_000)
COUNTS = "area,n\nui,310\napi,172\ndb,121\nauth,80\ndocs,66\ncli,41\n"
KEY = "a-long-enough-secret"


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def fit(page, text):
    page.get_by_label("Your table").fill(text)
    press(page, "Fit")


def expect_picture(page, selector="#chart"):
    expect(page.locator(f"{selector}:not([aria-busy])")).to_be_visible()
    assert page.locator(selector).evaluate("i => i.decode().then(() => i.naturalWidth)") >= 280


def download(page, name, group="Download the fit"):
    with page.expect_download() as started:
        press(page.get_by_role("group", name=group), name)
    assert started.value.suggested_filename.endswith(f".{name.lower()}")
    return started.value.path().read_bytes()


def run_copied(page, button="Copy the fit", folder=None, **variables):
    press(page, button)
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    command = page.evaluate("navigator.clipboard.readText()")
    assert KEY not in command
    assert not re.search("[\0-\x1f]", command)
    env = os.environ | {"no_proxy": "*"} | variables
    answers = [
        subprocess.run([shell, "-c", command], cwd=folder, env=env, capture_output=True).stdout
        for shell in ("sh", "bash")
    ]
    assert answers[0] == answers[1]
    return json.loads(answers[0])


def test_a_pasted_table_shows_the_services_answer(visit, server, api):
    page = visit(server)
    fit(page, "a,50\nb,30\nc,20\nTotal,100")
    expect_picture(page)
    answer = api.post("/fit?compare=true", json=[50, 30, 20]).json()
    values = [float(text) for text in page.locator("#parameters dd").all_inner_texts()]
    expected = [answer["parameters"][name] for name in ("n0", "n_bar", "gamma", "z")]
    assert values == pytest.approx([*expected, answer["error"]], rel=5e-3)
    expect(page.locator("#warnings li")).to_have_text([w["message"] for w in answer["warnings"]])
    models = page.locator("#models tbody th").all_inner_texts()
    assert (models[0], len(models)) == (answer["best_model"], 8)
    expect(page.locator("#reading")).to_contain_text("Left out line 4 (total)")
    assert json.loads(download(page, "JSON"))["probabilities"] == answer["probabilities"]
    assert download(page, "CSV").startswith(b"label,rank,observed")
    assert download(page, "PNG").startswith(b"\x89PNG")
    page.get_by_label("Error by z").check()
    expect_picture(page)
    assert b"Error against z" in download(page, "SVG")


def test_every_example_fits_on_a_phone(visit, server):
    page = visit(server, width=320)
    for summary in page.locator("summary").all():
        summary.click()
    for name, m in {"Tickets (made up)": 10, "Letters": 26, "Gold": 40, "Banknotes": 7}.items():
        press(page, name)
        expect(page.locator("#fit-title")).to_have_text(f"The fit of {m} classes")
        expect_picture(page)
        assert page.evaluate("document.documentElement.scrollWidth") <= 320
        assert page.locator("#chart").evaluate("image => image.naturalWidth") <= 320


def test_awkward_labels_stay_text_and_survive_the_curl_command(visit, server, tmp_path):
    labels = ["it's", "$(touch x)", "`touch x`", "a\\nb\\c", "100%s!", "<img src=x>", "東京\x011"]
    page = visit(server)
    rows = "".join(f"{label}\t{90 - 9 * index}\n" for index, label in enumerate(labels))
    fit(page, f"<b>name</b>\tn\n{rows}")
    expect(page.locator("#reading")).to_contain_text("<b>name</b>")
    answer = run_copied(page, folder=tmp_path)
    assert answer["labels"] == labels
    assert answer == json.loads(download(page, "JSON"))
    assert list(tmp_path.iterdir()) == []


def test_an_ambiguous_table_is_settled_and_the_choice_does_not_outlive_it(visit, server):
    page = visit(server)
    fit(page, COUNTS)
    expect_picture(page)
    fit(page, "a\t1,234\nb\t2,500\nc\t7,125\n")
    expect(page.get_by_role("alert")).to_contain_text("ambiguous")
    expect(page.locator("#results")).to_be_hidden()
    press(page, "decimal=comma")
    expect(page.locator("#reading")).to_contain_text("decimal comma")
    assert run_copied(page)["reading"]["decimal"] == "comma"
    fit(page, "a\t9,234\nb\t2,500\nc\t7,125\n")
    expect(page.get_by_role("alert")).to_contain_text("ambiguous")


def test_a_workbook_with_two_sheets_and_an_awkward_name(visit, server, tmp_path):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("R&D {2}")):
        for row in [("a", 50), ("b", 30), ("c", 20)]:
            sheet.append(row)
    path = tmp_path / "it's; a, $b.xlsx"
    book.save(path)
    page = visit(server)
    with page.expect_file_chooser() as chooser:
        press(page, "Choose a file…")
    chooser.value.set_files(path)
    press(page, "Set sheet…")
    page.keyboard.type("R&D {2}\n")
    expect(page.locator("#reading")).to_contain_text("sheet “R&D {2}”")
    assert run_copied(page, folder=tmp_path) == json.loads(download(page, "JSON"))


def test_a_dropped_file_is_sent_as_its_bytes(visit, server):
    page = visit(server)
    make = """bytes => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([new Uint8Array(bytes)], "table.csv"));
        return transfer;
    }"""
    transfer = page.evaluate_handle(make, list("é,50\nb,30\nc,20\n".encode("utf-16")))
    page.dispatch_event("#welcome", "drop", {"dataTransfer": transfer})
    assert json.loads(download(page, "JSON"))["labels"] == ["é", "b", "c"]


def test_the_keyboard_alone_fits_and_tests(visit, server):
    def tab_to(selector):
        for _ in range(30):
            page.keyboard.press("Tab")
            if page.locator(f"{selector}:focus").count():
                return
        pytest.fail(f"Tab does not reach {selector}.")

    page = visit(server)
    tab_to("#table")
    page.keyboard.type(COUNTS)
    page.keyboard.press("Control+Enter")
    expect(page.locator("#fit-title")).to_be_focused()
    tab_to("[name=figure]")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#chart")).to_have_attribute("alt", re.compile("Error by z"))
    tab_to("#run-test")
    page.keyboard.press("Enter")
    expect_picture(page, "#test-chart")
    expect(page.locator("#run-test")).to_be_focused()
    result = json.loads(download(page, "JSON", "Download the test"))
    expect(page.locator("#verdict")).to_have_text(result["verdict"])
    assert run_copied(page, "Copy the test") == result


@pytest.mark.parametrize("button", ["Cancel", "Letters"])
def test_a_long_test_shows_progress_and_ends_on_the_server(visit, server, api, button):
    page = visit(server)
    fit(page, COUNTS)
    page.get_by_label("Simulations", exact=True).fill("20000000")
    with page.expect_response(re.compile("/pvalue")) as submitted:
        press(page, "Run the test")
    expect(page.locator("#progress-text")).to_contain_text("so far")
    assert 0 < page.get_by_role("progressbar").evaluate("bar => bar.value") < 1
    press(page, button)
    expect(page.get_by_role("progressbar")).to_be_hidden()
    job = api.get(submitted.value.headers["location"], params={"wait": 30}).json()
    assert job["status"] == "cancelled"


def test_percentages_ask_for_the_sample_size(visit, server):
    page = visit(server)
    press(page, "Letters")
    press(page, "Run the test")
    expect(page.get_by_label("Sample size")).to_be_focused()
    page.keyboard.type("500\n")
    expect(page.locator("#verdict")).to_contain_text("The model is")


def test_with_a_key_behind_a_prefix(visit, tmp_path):
    with serve(tmp_path, api_keys=KEY, root_path="/tools/dist", job_workers=1) as server:
        page, paths = visit(server, "/tools/dist"), []
        page.on("request", lambda request: paths.append(request.url.removeprefix(server.url)))
        page.reload()
        press(page, "Banknotes")
        expect(page.locator("#key")).to_be_focused()
        page.keyboard.type(f"{KEY}\n")
        expect_picture(page)
        assert run_copied(page, CLASSDIST_KEY=KEY)["m"] == 7
        press(page, "Run the test")
        expect_picture(page, "#test-chart")
        assert all(path.startswith(("/tools/dist", "blob:")) for path in paths)
        page.get_by_role("link", name="API reference").click()
        expect(page.locator(".opblock-summary-path").first).to_have_text("/fit")


def test_the_api_reference_renders_from_the_server_alone(visit, server):
    page = visit(server, "/docs")
    page.locator(".opblock-summary-path").first.click()
    expect(page.get_by_text("Fit the model's two parameters")).to_be_visible()
    page.wait_for_load_state("networkidle")
