"""The dashboard in real Chromium. `visit` fails on a console error or an outside request."""

import math
from contextlib import closing

import pytest

from ss_core.config import Athlete
from ss_core.records.activity import Activity, Event
from ss_core.records.calibration import Calibration
from ss_core.records.notice import Notice
from ss_viz.dashboard.feed import Feed
from ss_viz.dashboard.server import Server
from ss_viz.dashboard.settings import DashboardSettings
from support.browser import browser, visit  # noqa: F401
from support.graph import until
from support.viz_motion import SHORTS, load, swinging

expect = pytest.importorskip("playwright.sync_api", reason="playwright is not installed").expect

NAME = '<b>Zoë</b> & "co"'
LABEL = "=1+<img src=x>"


@pytest.fixture
def server():
    feeds = [Feed(Athlete(NAME)), Feed(Athlete("Bo", index=1))]
    with closing(Server(DashboardSettings(port=0), feeds)) as started:
        yield started


def push(feed, *records):
    for record in records:
        feed.push(record, 0)


def shows(page, selector, text):
    expect(page.locator(selector)).to_contain_text(text, timeout=60_000)


def model(page, name, expression):
    script = f"name => Bokeh.documents.flatMap(d => d.get_model_by_name(name) ?? []).map(m => {expression})[0]"
    return page.evaluate(script, name)


def picture(page):
    return page.evaluate("() => document.getElementById('figure').toDataURL()")


def test_figures_move_and_controls_act(browser, server):  # noqa: F811
    zoe, bo = server.feeds
    with visit(browser, server.url) as page:
        shows(page, "#link", "Waiting for data")
        assert page.locator("#athlete option").all_text_contents() == [NAME, "Bo"]
        push(zoe, Calibration(0, "stand_still", "Stand still.", "auto", ()), swinging(0, 501, segments=()))
        shows(page, "#instruction", "Stand still.")
        shows(page, "#angle .absent", "once the calibration is done")
        before = picture(page)

        push(zoe, Calibration(1, "done", "Calibrated.", "auto", ()), load(2.0), Event(1, "shot", "l", 1, 1))
        push(zoe, Activity(0, 2, "sprint", 1), Activity(2, 3, LABEL, 1), Notice("har/x", "warn", NAME))
        push(zoe, swinging(501, 1100))
        shows(page, "#clock", "0:03")
        expected = {
            "#label": LABEL,
            "#activities": f"Sprint0:021Cut0:000Jump0:000Kick0:000{LABEL}0:011",
            "#events": "Shots1",
            "#notes": NAME,
            "#hip_load_r": "10.0",
            "#angle-peak-l": "30°",
            "#strain-peak-r": "8.0 %",
            "#sensors": "Left thigh500 Hz",
        }
        for selector, text in expected.items():
            shows(page, selector, text)
        assert model(page, "angle", "m.data.l.at(-1)") == pytest.approx(30 * math.sin(0.4 * math.pi), abs=1e-3)
        assert model(page, "angle-sprints", "m.data") == {"start_s": [-3.2], "end_s": [pytest.approx(-1.2)]}
        assert picture(page) != before

        page.click("#pause")
        shows(page, "#link", "Paused")
        before = picture(page)
        push(zoe, swinging(1601, 500))
        page.click("#side-r")
        assert model(page, "angle-r", "m.glyph.line_width.value") > model(page, "angle-l", "m.glyph.line_width.value")
        assert page.text_content("#clock") == "0:03" and picture(page) == before
        page.drag_and_drop("#figure", "#figure", source_position={"x": 100, "y": 150})
        assert picture(page) != before
        page.click("#pause")
        shows(page, "#clock", "0:04")
        assert model(page, "angle", "m.data.time_s.length") == 421  # the pause has left no hole
        push(zoe, swinging(10_901, 100))
        shows(page, "#clock", "0:22")
        assert model(page, "angle-sprints", "m.data") == {"start_s": [-20], "end_s": [-20]}  # nothing beyond the axis

        shorts = swinging(0, 4000, segments=SHORTS, sensors=SHORTS)
        push(bo, Calibration(1, "done", "Calibrated.", "auto", ()), shorts)
        page.select_option("#athlete", label="Bo")
        shows(page, "#strain .absent", "Needs a sensor on the right shank.")
        assert page.text_content("#hip_load_r") == "–" and server.watched() == {1}
        page.click("#recalibrate")
        athlete, reply = server.recalibrations.get(timeout=60)
        reply("It starts over.")
        shows(page, "#reply", "It starts over.")
        assert athlete == 1

        page.reload()
        shows(page, "#clock", "0:07")
        assert (page.input_value("#athlete"), page.get_attribute("#side-r", "aria-pressed")) == ("1", "true")
        server.close()
        shows(page, "#link", "Session ended")
        assert page.is_disabled("#recalibrate")


def test_it_fits_a_tablet_and_turns_by_touch(browser, server):  # noqa: F811
    push(server.feeds[0], swinging(0, 100))
    with visit(browser, server.url, 768, 1024, has_touch=True, is_mobile=True) as page:
        shows(page, "#angle-peak-l", "28°")
        assert page.evaluate("() => document.documentElement.scrollWidth") == 768
        assert all(button.bounding_box()["height"] >= 44 for button in page.locator("button, select").all())
        before, touch = picture(page), page.context.new_cdp_session(page)
        for kind, xs in (("touchStart", [100]), ("touchMove", [150]), ("touchMove", [250]), ("touchEnd", [])):
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": 300} for x in xs]})
        page.wait_for_function("before => document.getElementById('figure').toDataURL() != before", arg=before)


def test_the_squad_shows_22_rows_and_figures_and_marks_them_all(browser):  # noqa: F811
    feeds = [Feed(Athlete(f"<i>{number}", index=number)) for number in range(22)]
    for feed in feeds:
        feed.push(swinging(0, 50), 0)
        feed.push(Activity(0.0, 0.2, "run", 1.0), 0)
    server = Server(DashboardSettings(port=0), feeds)
    try:
        with visit(browser, server.url + "squad.html") as page:
            page.wait_for_selector("#rows tr:last-child td:text('Run')")
            assert page.locator("#rows th").all_inner_texts() == [feed.athlete.name for feed in feeds]
            assert page.inner_text("#rows tr:first-child td:last-child") == "5 fine" and len(server.watched()) == 22
            before = page.locator("#figures").screenshot()
            feeds[21].push(swinging(50, 40), 0)
            until(lambda: page.locator("#figures").screenshot() != before)
            page.fill("#mark-name", "Second half")
            page.click("#mark")
            assert [server.marks.get(timeout=30)[:2] for _ in feeds] == [
                (number, "Second half") for number in range(22)
            ]
    finally:
        server.close()
