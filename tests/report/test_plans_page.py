"""The page of a batch of trajectories in Chromium, on a laptop's screen and a phone's."""

import json
import shutil

import pytest

from harness._paths import example_file
from harness.drawing import palette
from harness.report.__main__ import main
from harness.results.columns import read_own_csv
from harness.verify import verify_trajectory

Wait = pytest.importorskip("selenium.webdriver.support.ui").WebDriverWait
NAME = "<img src=x onerror=document.title='run'> #1 100%"
FAULT = {"start": 0.2, "end": 0.3, "what": "</script> it hovers", "argument": "flight"}
CENTRE_OF = """
const { width, height } = canvas, all = canvas.getContext("2d").getImageData(0, 0, width, height).data, found = [];
for (let i = 4 * 30 * width; i < all.length; i += 4) {
  if (all[i + 3] > 200 && arguments[0].every((value, j) => Math.abs(all[i + j] - value) < 8)) found.push(i / 4);
}
const mean = (of) => found.reduce((sum, i) => sum + of(i), 0) / found.length;
return [found.length, mean((i) => (i % width) / width), mean((i) => i / width / height)];
"""


@pytest.fixture(scope="module")
def batch(tmp_path_factory):
    """One real answer, and 300 that are made from it."""
    root, trot = tmp_path_factory.mktemp("plans"), read_own_csv(example_file("trot"))
    verify_trajectory({name: values[:26] for name, values in trot.items()}, "mini_cheetah").save(root / NAME)
    real = json.loads((root / NAME / "feasibility.json").read_text())
    for k in range(300):
        (root / f"clip{k}").mkdir()
        repair = real["repair"] | {"link_mean_error_m": (k * 7 % 300 + 10) / 1000} if k % 2 else None
        made = real | {"verdict": "infeasible", "faults": [FAULT], "repair": repair}
        (root / f"clip{k}/feasibility.json").write_text(json.dumps(made))
    shutil.copy(root / NAME / "playback.js", root / "clip1")
    assert main([str(root)]) == 0
    return root


@pytest.fixture
def run(browser, batch):
    browser.get((batch / "index.html").as_uri())
    yield browser.execute_script
    assert not browser.get_log("browser")
    assert browser.title != "run"


def click(browser, selector):
    browser.find_element("css selector", selector).click()


def column(run, field):
    return run(f"return [...document.querySelectorAll('td[data-field={field}]')].map((cell) => cell.textContent)")


def open_plan(browser, words):
    browser.find_element("css selector", "[name=search]").send_keys(words)
    click(browser, "td.series")
    Wait(browser, 10).until(lambda driver: driver.find_element("id", "stage").is_displayed())


def test_every_plan_is_listed_and_sorts_by_its_repairs_error(browser, run):
    assert column(run, "name")[:4] == [NAME, "clip0", "clip1", "clip2"]
    for _ in range(2):
        click(browser, "th[data-field=error]")
    errors = column(run, "error")
    assert errors[151:] == [""] * 150
    assert list(map(int, errors[:150])) == sorted((k * 7 % 300 + 10 for k in range(1, 300, 2)), reverse=True)


@pytest.mark.parametrize("screen", [(1280, 800), (412, 839)], ids=["laptop", "phone"])
def test_a_plan_plays_beside_its_motion_with_its_figure_and_fits_the_screen(browser, run, screen):
    metrics = {"width": screen[0], "height": screen[1], "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    open_plan(browser, "onerror")
    assert run("return document.querySelector('#figure img').decode().then(() => true)")
    assert run("return document.documentElement.scrollWidth") <= screen[0]
    assert run("return canvas.getBoundingClientRect().right") <= screen[0]
    pictures = set()
    for moment in (0.1, 0.45):
        run(f"scrubber.value = {moment}; scrubber.dispatchEvent(new Event('input'))")
        plan, motion = (run(CENTRE_OF, list(bytes.fromhex(colour[1:]))) for colour in (palette.PLANNED, palette.TRUNK))
        assert plan[0] > 300
        assert (motion[1] - 0.5, motion[2]) == pytest.approx(plan[1:], abs=0.02)
        pictures.add(run("return canvas.toDataURL()"))
    assert len(pictures) == 2
    assert run("return [...document.querySelectorAll('#links a')].map((a) => a.textContent)")[0] == "repaired.npz"


def test_a_fault_is_text_and_leads_to_its_moment(browser, run):
    open_plan(browser, "clip1 hovers")
    assert column(run, "why")[0] == "from 0.20 to 0.30 s, </script> it hovers"
    click(browser, "#marks button")
    assert run("return [Number(scrubber.value), play.textContent]") == [0.2, "Play"]
    assert run("return document.querySelector('#timeline .fault').style.left") == "40%"
