"""The report's 3D views, in a real browser, and the meshes that they carry."""

import io
import json
import time

import numpy as np
import pytest
from PIL import Image
from scipy.spatial import cKDTree

from pv_jetfire.plugin import scales
from pv_jetfire.study.report.viewer import embedding, scenes
from pv_jetfire.study.report.viewer.light_meshes import Mesh, lightened

NAME = "<a href=x>A</a></script>&amp;"


def sheet(corner, first, second, count, value):
    """A parallelogram of 2 count² triangles."""
    u, v = np.mgrid[: count + 1, : count + 1].reshape(2, -1, 1) / count
    at = np.arange((count + 1) ** 2).reshape(count + 1, -1)[:-1, :-1].reshape(-1, 1)
    triangles = np.vstack(
        [np.add(at, way) for way in ([0, 1, count + 2], [0, count + 2, count + 1])]
    )
    return Mesh(corner + u * first + v * second, triangles, np.full(len(u), float(value)))


def test_a_large_plant_is_made_small_and_nothing_on_it_is_lost_or_cooled():
    decks = [sheet((0, 0, z), (50, 0, 0), (0, 50, 0), 60, 1) for z in range(0, 30, 3)]
    decks[4].values[1234] = 300
    pipe = sheet((5, 5, 45), (30, 0, 0), (0, 0.01, 0), 30, 200)
    speck = sheet((40, 40, 48), (0.001, 0, 0), (0, 0.001, 0), 1, 250)
    pieces, box = [pipe, speck, *decks], np.array([[0, 0, 0], [50, 50, 50]])
    light, cell = lightened(iter(pieces), box, 6000)
    assert 1000 < len(light.triangles) <= 6000 and not light.loose.any() and cell < 4
    for level in (1, 200, 250, 300):
        hot = np.concatenate([one.points[one.values >= level] for one in pieces])
        apart, _ = cKDTree(light.points[light.values >= level]).query(hot, p=np.inf)
        assert apart.max() <= 1.5 * cell
    assert (light.values > 1).mean() < 0.05
    same, cell = lightened([pipe], box, 6000)
    assert cell == 0 and (same.points[same.triangles] == pipe.points[pipe.triangles]).all()


def test_a_value_is_in_the_band_of_the_level_that_it_reaches():
    values = np.array([0, 1.579, 1.58, 37.4, 37.5, 1e4, np.inf])
    assert (scenes.shades(values, (1.58, 37.5)) // 64).tolist() == [0, 0, 1, 1, 2, 2, 3]


def wait(page, condition):
    from selenium.webdriver.support.wait import WebDriverWait

    WebDriverWait(page, 60).until(lambda _: condition())


def visit(page, view):
    stage = view.find_element("css selector", ".stage")
    page.execute_script("arguments[0].scrollIntoView({block: 'center'})", stage)
    wait(page, lambda: view.get_attribute("class") != "turnable")
    assert "drawn" in view.get_attribute("class"), view.text
    return stage


def north_of(page, after=0):
    """Where its label is within the view, in pixels, after some seconds."""
    time.sleep(after)
    return page.execute_script(
        """const label = document.querySelector(".annotation-text").getBoundingClientRect();
        const view = document.querySelector(".drawn .stage").getBoundingClientRect();
        return [label.x - view.x, label.y - view.y].map(Math.round);"""
    )


def pixels_of(stage):
    return np.asarray(Image.open(io.BytesIO(stage.screenshot_as_png)).convert("RGB"), float)


def share(stage, colour):
    """Of its pixels that have this colour, in any light."""
    pixels, wanted = pixels_of(stage), 255 * np.array(scales.rgb(colour))
    light = np.clip(pixels @ wanted / (wanted @ wanted), 0.7, 1.05)[..., None]
    return (np.abs(pixels - light * wanted).max(axis=-1) < 6).mean()


@pytest.mark.slow
def test_the_reader_turns_it_with_no_network_and_no_opengl_where_it_was_made(folder, browser):
    from selenium.webdriver import ActionChains
    from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

    other = folder.text[folder.text.index("[[release]]") : folder.text.index("[surfaces]")]
    more = other.replace("20 mm", "2 mm").replace("[0, 0, 3]", "[5, 6, 3]")
    changes = ('"Leak"', f'"{NAME}"', "[4.73]", "[2.5, 12.5]", "[0, 0, 3]", "[0, 4, 3]")
    page = browser(folder.run(*changes, more=more).report)
    first, second = page.find_elements("css selector", ".turnable")
    stage = visit(page, first)
    warm, hot = scales.bands(scales.RADIATION, (2.5, 12.5)).colours[1:]
    assert min(share(stage, warm), share(stage, hot)) > 1e-3 and share(stage, "00ffff") == 0
    assert "12.5" in first.text and "Incident radiation (kW/m²)" in first.text
    assert NAME in stage.text and not stage.find_elements("css selector", "a")

    before, north = pixels_of(stage), north_of(page)
    drag = ActionChains(page).click_and_hold(stage).move_by_offset(40, 0).move_by_offset(40, 0)
    drag.release().perform()
    wait(page, lambda: (pixels_of(stage) != before).any(axis=-1).mean() > 0.05)
    wait(page, lambda: north_of(page) == north_of(page, after=1) != north)
    turned = north_of(page)
    first.find_element("css selector", "input").click()
    wait(page, lambda: share(stage, hot) == 0)
    assert "Incident radiation" not in first.text and north_of(page, after=1) == turned

    def wheel():
        """How far it scrolls the page."""
        start = page.execute_script("return scrollY")
        ActionChains(page).scroll_from_origin(ScrollOrigin.from_element(stage), 0, 60).perform()
        time.sleep(1)
        return page.execute_script("return scrollY") - start

    assert wheel() > 0 and north_of(page) == turned
    ActionChains(page).click(stage).perform()
    assert wheel() == 0
    wait(page, lambda: north_of(page) != turned)

    contexts = page.execute_script("return contexts.size")
    assert "Leak" in visit(page, second).text
    assert NAME in visit(page, first).text
    assert page.execute_script("return contexts.size") == contexts

    events = [json.loads(entry["message"])["message"] for entry in page.get_log("performance")]
    asked = [e["params"] for e in events if e["method"] == "Network.requestWillBeSent"]
    urls = {one["request"]["url"] for one in asked if one["documentURL"] == page.current_url}
    assert {url for url in urls if not url.startswith("data:")} == {page.current_url}
    assert page.get_log("browser") == []
    page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    assert not first.is_displayed() and page.find_element("css selector", "img").is_displayed()


@pytest.mark.slow
def test_it_says_when_there_is_no_webgl_and_when_it_is_simplified(folder, browser, monkeypatch):
    monkeypatch.setattr(embedding, "_MOST_TRIANGLES", 30)
    monkeypatch.setattr(embedding, "_FEWEST", 30)
    report = folder.run().report
    text = report.read_text(encoding="utf-8")
    assert "Simplified" in text and "plant to " in text
    assert text.count("* plotly.js v") == 1 and "Permission is hereby granted" in text
    view = browser(report, "--disable-3d-apis").find_element("css selector", ".turnable")
    assert "no WebGL" in view.text and "Drag" not in view.text
