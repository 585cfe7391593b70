import json

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.api.page.steps import (
    PHONE,
    assert_fits_the_phone,
    download,
    press,
    run_copied,
    shares,
    tab_to,
)

pytestmark = pytest.mark.slow
HEADACHES = ["tension", "migraine", "sinus", "overuse", "cluster"]


def type_states(page, counts):
    for index, (state, count) in enumerate(counts.items()):
        if index >= 3:
            press(page, "Add a state")
        page.get_by_label("State", exact=True).nth(index).fill(state)
        page.get_by_label("Count", exact=True).nth(index).fill(count)


def expect_order(page, states):
    expect(page.locator("#estimate tbody th")).to_have_text(states)


def assert_shown(page, answer):
    rows = zip(answer["probabilities"], answer["probability_intervals"], strict=True)
    expected = [share for probability, ends in rows for share in (probability, *ends)]
    assert shares(page.locator("#estimate tbody td")) == pytest.approx(expected, abs=5.1e-4)


def test_typed_states_give_the_services_estimate(visit, server, api, tmp_path):
    counts = {"<img src=x>": "7", "it's $(touch x)": "", "top_share": "2,5", "東京": "1"}
    page = visit(server)
    page.get_by_role("link", name="Prior for one node").click()
    type_states(page, counts)
    page.get_by_label("I know the order of").first.select_option("the first 2")
    page.get_by_label("Share of the first state").first.fill("55")
    expect(page.locator("#node-verdict")).to_contain_text("state's share, and 10.5 records")
    states = list(counts)
    asked = {"states": states, "ranking": states[:2], "counts": [7, 0, 2.5, 1], "top_share": 0.55}
    answer = api.post("/prior", json=asked).json()
    expect_order(page, states)
    assert_shown(page, answer)
    widths = [bar.bounding_box()["width"] for bar in page.locator(".bar .estimate").all()]
    assert np.divide(widths, sum(widths)) == pytest.approx(answer["probabilities"], abs=0.005)
    assert json.loads(download(page, "JSON", "Download the estimate")) == answer
    assert b"state,probability" in download(page, "CSV", "Download the estimate")
    assert run_copied(page, "#node-command", tmp_path) == answer
    assert list(tmp_path.iterdir()) == []


def test_the_keyboard_alone_orders_the_states(visit, server, api):
    page = visit(server, "/#node")
    for index, state in enumerate("abc"):
        tab_to(page, page.get_by_label("State", exact=True).nth(index))
        page.keyboard.type(state)
    tab_to(page, page.get_by_label("Move c up"))
    for _ in range(3):  # the third finds it at the top
        page.keyboard.press("Enter")
    expect(page.get_by_label("Move c up")).to_be_focused()
    expect_order(page, ["c", "a", "b"])
    assert_shown(page, api.get("/prior?states=c,a,b&ranking=c,a,b").json())


def test_a_finger_orders_the_states_on_a_phone(visit, server):
    page = visit(server, "/#node", PHONE)
    press(page, "Headaches (made up)")
    expect(page.locator("#node-verdict")).to_be_in_viewport(ratio=1)
    assert_fits_the_phone(page)
    grips = page.locator("#node-order .grip")
    page.evaluate("scrollTo(0, 0)")
    start, end = grips.nth(3).bounding_box(), grips.nth(0).bounding_box()
    screen = page.context.new_cdp_session(page)
    for step, y in enumerate(np.linspace(start["y"], end["y"], 8) + 15):
        points = [{"x": start["x"] + 15, "y": y}]
        kind = "touchMove" if step else "touchStart"
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    expect_order(page, ["overuse", "tension", "migraine", "sinus", "cluster"])
    expect(page.locator("#node-warnings")).to_contain_text("overuse")
    page.get_by_label("Move overuse down").tap()
    expect_order(page, ["tension", "overuse", "migraine", "sinus", "cluster"])


def test_a_pasted_list_becomes_states_and_the_mouse_drags_one(visit, server):
    page = visit(server, "/#node")
    page.evaluate("navigator.clipboard.writeText('Lee, Ann\\t12\\r\\nKim,3\\r\\nnever seen\\r\\n')")
    page.get_by_label("State", exact=True).first.press("Control+v")
    expect_order(page, ["Lee, Ann", "Kim", "never seen"])
    expect(page.locator("#node-verdict")).to_contain_text("15 records")
    page.locator("#node-order .grip").first.drag_to(page.locator("#node-order .grip").last)
    expect_order(page, ["Kim", "never seen", "Lee, Ann"])
    page.get_by_label("Remove the state").first.click()
    expect_order(page, ["never seen", "Lee, Ann"])


def test_a_state_of_a_long_list_jumps_to_the_top(visit, server):
    page = visit(server, "/#node")
    page.evaluate("navigator.clipboard.writeText([...'abcdefghijkl'].join('\\n'))")
    page.get_by_label("State", exact=True).first.press("Control+v")
    press(page, "Move k first")
    expect_order(page, list("kabcdefghijl"))


def test_a_faulty_field_is_named_and_hides_the_last_estimate(visit, server):
    page = visit(server, "/#node")
    press(page, "Headaches (made up)")
    expect_order(page, HEADACHES)
    faults = [
        (page.get_by_label("Count", exact=True).nth(1), "1,200", "The count of “migraine”"),
        (page.get_by_label("Count", exact=True).nth(1), "-3", "The count of “migraine”"),
        (page.get_by_label("State", exact=True).nth(1), "", "A count has no state"),
        (page.get_by_label("State", exact=True).nth(1), "sinus", "'sinus' is a duplicate"),
        (page.get_by_label("Share of the first state").first, "0.6", "at least 20.0%"),
    ]
    for field, text, message in faults:
        before = field.input_value()
        field.fill(text)
        expect(page.get_by_role("alert")).to_contain_text(message)
        expect(page.locator("#estimate")).to_be_hidden()
        expect(field).to_be_focused()
        field.fill(before)
        expect(page.locator("#estimate")).to_be_visible()
