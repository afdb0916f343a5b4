"""The page in Chromium, with real keys and clicks, on a laptop's screen, a phone's and paper."""

import base64
import csv
import json
import shutil
import subprocess
from contextlib import chdir

import pytest
from sample_trials import write_job, write_verdict

from harness.drawing import palette
from harness.report import build_report
from harness.results.lifted import Lifted
from harness.results.margins import Margins

webdriver = pytest.importorskip("selenium.webdriver")
Select = pytest.importorskip("selenium.webdriver.support.ui").Select
Keys, Wait = webdriver.Keys, webdriver.support.ui.WebDriverWait

LAPTOP, PHONE = (1280, 800), (412, 839)
NAME = "<img src=x onerror=document.title='run'>"
CAUSE = '</script><script>document.title="run"</script> <!-- "\N{GREEK SMALL LETTER MU}"'
ADVICE = "it can be followed with a tolerance of 43 mm (--tolerance 0.043)"
GO2 = {"robot.name": "file", "robot.path": "robots/go2.xml"}
SURVIVES = {"friction": 0.35, "payload_kg": 4.4, "motor_scale": 0.61, "latency_s": 0.007}
SURVIVES |= {"push_forward": 5.2, "push_backward": -3.6}
PIXELS = """
const { width, height } = canvas, all = canvas.getContext("2d").getImageData(0, 0, width, height).data, found = [];
for (let i = 0; i < all.length; i += 4) {
  if (all[i + 3] > 200 && arguments[0].every((value, j) => Math.abs(all[i + j] - value) < 8)) found.push(i / 4);
}
return found.map((i) => [i % width, Math.floor(i / width)]);
"""


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    """Reported by a relative path, from a folder whose name holds a word that a user may search for."""
    root = tmp_path_factory.mktemp("feasible plans") / "sweep"
    write_job(root / "a", ["success", "fall", "stalled", "no_plan", "success", "fall"], expected=60)
    write_job(root / "odd", ["plan_only"], NAME, level=1, cause={"what": CAUSE, "when": None, "where": None})
    write_job(root / "policy", ["policy"], "none", "policy")
    for level in range(1, 9):
        cause = {"what": f"upright, but 0.{level}5 m short of the goal", "when": 1.4, "where": 0.19}
        write_job(root / f"b{level}", ["stalled"], "b", level=level, cause=cause)
    write_job(root / "go2", ["success"], settings=GO2)
    for seed, verdict in ((0, "feasible"), (1, "feasible"), (2, "undecided"), (4, "infeasible"), (5, "undecided")):
        write_verdict(root / f"a/seed_{seed}", verdict)
    advised = root / "a/seed_5/verify/feasibility.json"
    advised.write_text(json.dumps(json.loads(advised.read_text()) | {"advice": ADVICE}))
    edges = {name: {"survives": value, "fails": None} for name, value in SURVIVES.items()}
    others = {"push_time_s": 0.2, "softer_contacts": "success", "pyramidal_cones": "fall", "rollouts": 9}
    Margins(**edges, **others).save(root / "go2/seed_0")
    cause = {"what": "roll passed 1.5 rad", "when": 0.3, "where": 0.2}
    lifted = Lifted(outcome="fall", cause=cause, offset_m=0.01, push_impulse=1, push_time_s=0.2, rollout_time_s=1)
    (root / "go2/seed_0/lift").mkdir()
    (root / "go2/seed_0/lift/lift.json").write_text(lifted.to_json())
    (root / "elsewhere.html").write_text("another page")
    with chdir(root.parent):
        build_report(["sweep"])
    return root


class Page:
    def __init__(self, driver):
        self.driver, self.run = driver, driver.execute_script

    def resize(self, width, height):
        screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)

    def one(self, selector):
        return self.driver.find_element("css selector", selector)

    def texts(self, selector):
        return self.run("return [...document.querySelectorAll(arguments[0])].map((e) => e.innerText)", selector)

    def column(self, field):
        return self.texts(f"#trial-table td.{field}")

    def box(self, part):
        part = self.one(part) if isinstance(part, str) else part
        return self.run("return arguments[0].getBoundingClientRect().toJSON()", part)

    def press(self, *keys):
        webdriver.ActionChains(self.driver).send_keys(*keys).perform()

    def choose(self, name, value):
        Select(self.one(f"[name={name}]")).select_by_value(value)

    def search(self, text):
        self.run("filters.search.focus(); filters.search.select()")
        self.driver.execute_cdp_cmd("Input.insertText", {"text": text})

    def open(self, query):
        """The first trial that a search finds."""
        self.search(query)
        self.one("#trial-table td.series").click()
        return dict(zip(self.texts("#answers dt"), self.texts("#answers dd"), strict=True))

    def commands(self, within="#commands"):
        return dict(zip(self.texts(f"{within} .command span"), self.texts(f"{within} .command code"), strict=True))

    def print_on_a4(self, folder):
        printed = self.driver.execute_cdp_cmd("Page.printToPDF", {"paperWidth": 8.27, "paperHeight": 11.69})
        (folder / "page.pdf").write_bytes(base64.b64decode(printed["data"]))
        return folder / "page.pdf"

    def pixels(self, colour):
        return self.run(PIXELS, list(bytes.fromhex(colour[1:])))

    @property
    def focus(self):
        return self.driver.switch_to.active_element


@pytest.fixture
def page(browser, sweep):
    page = Page(browser)
    page.resize(*LAPTOP)
    browser.get("about:blank")
    browser.get((sweep / "report/index.html").as_uri())
    yield page
    assert browser.get_log("browser") == []


def test_it_fetches_nothing_and_runs_no_text(page):
    assert page.run("return performance.getEntriesByType('resource').length") == 0
    assert page.run("return [...document.images].map((image) => image.naturalWidth > 0)") == [True] * 7
    page.choose("outcome", "error")
    assert page.column("series") == [f"{NAME} + qp, mini_cheetah\nobstacles"] and page.column("cause")[0].startswith(
        CAUSE
    )
    assert page.open("error")["Crossed"] == f"no (error: {CAUSE})"
    assert page.driver.title.startswith("Trial report")


def test_it_sorts_and_turns_pages(page):
    assert page.column("outcome")[0] != "success"
    for _ in range(2):
        page.one("th.seed").click()
    first = page.column("seed")
    page.one("#next").click()
    assert list(map(int, first + page.column("seed"))) == [*range(59, -1, -1), *[0] * 11]


def test_a_row_keeps_only_its_own_keys_and_its_player_is_next(page):
    rows = page.driver.find_elements("css selector", "#trial-table tbody tr")
    page.run("window.kept = []; addEventListener('keydown', (e) => e.defaultPrevented && kept.push(e.key))")
    rows[0].send_keys(Keys.TAB)
    assert page.focus == rows[1]
    top = page.run("return scrollY")
    page.press(Keys.PAGE_DOWN)
    Wait(page.driver, 10, 0.05).until(lambda _: page.run("return scrollY") > top)
    rows[1].send_keys(Keys.CONTROL, "f")
    rows[1].send_keys(Keys.F5)
    assert page.run("return kept") == []
    page.press(Keys.ARROW_UP, Keys.ENTER, Keys.TAB, Keys.TAB)
    assert page.focus == page.one("#play")
    page.press(Keys.ESCAPE)
    assert page.focus == rows[0] and not page.one("#details").is_displayed()


@pytest.mark.parametrize("screen", [LAPTOP, PHONE])
def test_the_player_covers_nothing_and_closes(page, screen):
    page.resize(*screen)
    rows = page.driver.find_elements("css selector", "#trial-table tbody tr")
    rows[2].click()
    assert page.box("#canvas")["top"] >= 0 and page.box("#canvas")["bottom"] <= screen[1]
    assert page.box("#details")["right"] <= screen[0]
    for part in (page.one("[name=outcome]"), page.one("th.seed"), rows[2], rows[3], rows[30]):
        on_top = "const e = arguments[0]; e.scrollIntoView(); const { x, y } = e.getBoundingClientRect();"
        assert page.run(on_top + "return e.contains(document.elementFromPoint(x + 5, y + 5))", part)
    page.one("#close").click()
    assert not page.one("#details").is_displayed()


@pytest.mark.parametrize("screen", [LAPTOP, PHONE])
def test_no_cause_is_cut_and_the_page_fits_its_width(page, screen):
    page.resize(*screen)
    cut = "return [...document.querySelectorAll(arguments[0])].filter((e) => e.scrollWidth > e.clientWidth).length"
    assert page.run(cut, "html, #trials .scroll, #trial-table td") == 0
    assert "upright, but 0.15 to 0.85 m short of the goal" in page.texts("#outcomes td")
    assert "#" not in page.one("body").get_property("innerText")


@pytest.mark.parametrize("screen", [LAPTOP, PHONE])
def test_the_first_screen_names_the_parts_and_ranks_the_series(page, screen):
    page.resize(*screen)
    setup = dict(zip(page.texts("#setup dt"), page.texts("#setup dd"), strict=True))
    assert set(setup["Robot"].split(", ")) == {"mini_cheetah", "go2.xml"}
    assert setup["Terrain"].startswith("obstacles, levels 0, 1") and setup["Controller"] == "qp, policy"
    assert page.texts("#ranking td.name")[:2] == ["1. a + qp, go2.xml", "2. a + qp, mini_cheetah"]
    assert page.box("#ranking tbody tr:nth-child(2)")["bottom"] < screen[1]
    assert "did not all meet the same" in page.one("#ranking").text
    assert not any("file" in name for name in page.texts("td.name:first-child"))


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler")
def test_on_a4_every_column_row_and_folded_table_is_printed(page, tmp_path):
    words = subprocess.check_output(["pdftotext", "-raw", page.print_on_a4(tmp_path), "-"], text=True).split()
    text = " ".join(words)
    assert all(last in "".join(words) for last in ("Legstrikes", "Pyramidalcones", "level8"))  # columns, maybe wrapped
    assert "Mean of each stage, s" in text and "robot.path=robots/go2.xml" in "".join(words)  # folded on the screen
    assert text.count("not run yet") == 54 + 1  # every missing trial, and their count among the causes
    assert not page.texts("section details[open]") and len(page.column("seed")) == 50


def test_commands_have_labels_work_from_anywhere_and_can_be_copied(page, sweep):
    assert page.commands("#warnings")["Verify them"] == f"python -m harness.verify '{sweep}'"
    page.open("seed 1 fall")
    assert page.commands()["Watch the witness"] == f"python -m harness.view '{sweep / 'a/seed_1'}' --witness"
    assert page.commands()["Run it in 3-D"] == f"python -m harness.lift '{sweep / 'a/seed_1'}'"
    page.open("go2")
    lifted = f"python -m harness.view '{sweep / 'go2/seed_0'}' --lift"
    assert page.commands()["Watch it in 3-D"] == lifted
    assert len(page.texts(".command")) == len(page.texts(".command button"))
    (button := page.one("[aria-label$='Watch it in 3-D']")).click()
    Wait(page.driver, 10, 0.05).until(lambda _: button.text == "Copied")
    page.one("[name=search]").send_keys(Keys.CONTROL, "a", "v")
    assert page.one("[name=search]").get_property("value") == lifted


def test_a_next_step_is_an_action_with_its_command_and_then_the_report(page, sweep):
    answers = page.open("seed 5 undecided")
    assert answers["If eased"] == "it can be followed with a tolerance of 43 mm"
    assert answers["Next step"].startswith("Search") and answers["Next step"].endswith("build the report again.")
    harder, mpc, again, *_ = page.commands().values()
    assert harder == f"python -m harness.verify '{sweep / 'a/seed_5'}' --effort 2000"
    assert "controller=mpc" in mpc and again == f"python -m harness.report '{sweep}'"
    assert "Next step" not in page.open("seed 0 feasible")


def test_a_trial_with_no_plan_offers_nothing_to_play(page):
    assert page.open("no plan")["Planned"] == "no"
    assert page.column("animation") == [""] and not page.one("#stage").is_displayed() and page.commands() == {}


def test_on_a_phone_a_row_keeps_its_names_as_it_scrolls(page):
    page.resize(*PHONE)
    name, question, number = (f"#success tbody tr:first-child td:nth-child({i})" for i in (1, 2, 4))
    before = [page.box(cell)["left"] for cell in (name, question, number)]
    page.run("document.querySelector('#success .scroll').scrollLeft = 150")
    moved = [page.box(cell)["left"] - left for cell, left in zip((name, question, number), before, strict=True)]
    assert moved == pytest.approx([0, 0, -150], abs=1) and page.box(question)["right"] < 0.6 * PHONE[0]


@pytest.mark.skipif(not shutil.which("pdfimages"), reason="needs Poppler")
def test_an_open_trial_prints_in_its_own_shape(page, tmp_path):
    page.open("no planner")
    page.one("#play").click()
    listing = subprocess.check_output(["pdfimages", "-list", page.print_on_a4(tmp_path)], text=True)
    across, up = [map(int, line.split()[-4:-2]) for line in listing.splitlines() if " image " in line][
        -1
    ]  # pixels an inch
    assert across == pytest.approx(up, rel=0.02)


def test_a_fall_is_played_written_and_marked_on_a_scale(page, sweep):
    cause = json.loads((sweep / "policy/seed_0/result.json").read_text())["cause"]
    moment = f"at {cause['when']:.2f} s, x = {cause['where']:.2f} m"
    page.run(
        "const pen = canvas.getContext('2d'), write = pen.fillText; window.written = {};"
        "pen.fillText = (text, ...at) => { written[text] = pen.getTransform().e; write.call(pen, text, ...at); }"
    )
    assert moment in page.open("no planner")["Crossed"] and moment in page.column("cause")[0]
    page.one("#scrubber").send_keys(Keys.ARROW_RIGHT, Keys.HOME)
    standing = max(y for _, y in page.pixels(palette.TRUNK))
    red = [x for x, y in page.pixels(palette.OUTCOME["fall"]) if y > standing]
    page.one("#marks button").click()
    assert page.one("#clock").text.startswith(f"{cause['when']:.2f} /")
    assert max(y for _, y in page.pixels(palette.TRUNK)) > standing + 20
    written = page.run("return written")
    assert f"fall, {cause['when']:.2f} s" in written
    place = written["1 m"] + (cause["where"] - 1) * (written["2 m"] - written["1 m"])
    cross = [x for x in red if abs(x - place) < 15]  # the arrows of force are at the feet
    assert sum(cross) / len(cross) == pytest.approx(place, abs=1.5)


def test_a_success_shows_its_margins_beside_the_nominal_values(page):
    page.open("go2")
    rows = [row.split("\t") for row in page.texts("#trial-margins tr")]
    shown = {row[0]: [row[rows[0].index(name)] for name in ("Nominal", "Still crosses at", "Better")] for row in rows}
    assert shown["Friction"] == ["0.8", "0.35", "lower"] and shown["Motors, %"] == ["100", "61", "lower"]
    assert shown["Latency, ms"] == ["0", "7", "higher"] and shown["Push back, N s"] == ["0", "3.6", "higher"]
    assert "Friction (lower is better)" in page.texts("#margins th")
    assert page.texts("#margins td")[:6] == ["nominal", "", "", "", "0.8", "100"]


def test_back_and_reload_return_to_the_same_rows(page, sweep):
    page.choose("outcome", "fall")
    page.search("trunk")
    page.one("nav a").click()
    page.driver.get((sweep / "elsewhere.html").as_uri())
    for move in (page.driver.back, page.driver.refresh, page.driver.back):
        move()
        assert [page.one(f"[name={name}]").get_property("value") for name in ("outcome", "search")] == ["fall", "trunk"]
        assert page.column("outcome") == ["fall"] * 3


def test_a_link_within_the_page_keeps_the_rows_before_the_reader_can_leave(page):
    page.choose("outcome", "fall")
    follow = "document.querySelector('nav a').click(); return [location.hash, history.state?.chosen.outcome]"
    assert page.run(follow) == ["#success", "fall"]


def test_the_search_and_the_filters_find_every_answer(page):
    page.search("feasible")
    assert page.column("feasible") == ["yes"] * 2
    page.search("Controller")
    assert page.column("whose") == ["controller"] * 2
    page.search("NO PLANNER knee (")
    assert page.column("outcome") == []
    page.search("NO PLANNER trunk")
    assert page.column("outcome") == ["fall"]
    page.search(" ")
    for verdict, shown in (("feasible", ["yes"] * 2), ("infeasible", ["no"]), ("undecided", ["undecided"] * 2)):
        page.choose("verdict", verdict)
        assert page.column("feasible") == shown


SEARCHES = {
    "not crossed": lambda row: row["crossed"] == "0",
    "crossed": lambda row: row["crossed"] == "1",
    "no plan": lambda row: row["outcome"] == "no_plan",
    "level 6": lambda row: row["level"] == "6",
    "seed 1": lambda row: row["seed"] == "1",
    "qp": lambda row: row["controller"] == "qp",
    "go2": lambda row: row["robot"] == "go2.xml",
    "infeasible": lambda row: row["verdict"] == "infeasible",
    "not followed fall": lambda row: (row["followed"], row["outcome"]) == ("0", "fall"),
    "stalled level 0 QP": lambda row: (row["outcome"], row["level"]) == ("stalled", "0"),
    "0.35 m sho": lambda row: "0.35 m short" in row["cause"],
    "obstacles": lambda row: True,
    "level 9": lambda row: False,
    "sweep": lambda row: False,  # only in its folder, which a row does not show
}


def test_a_search_finds_the_rows_that_the_csv_has(page, sweep):
    with (sweep / "report/trials.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    for query, fits in SEARCHES.items():
        page.search(query)
        wanted = {(row["series"], row["level"], row["seed"]) for row in rows if fits(row)}
        series = [text.partition("\n")[0] for text in page.column("series")]
        shown = set(zip(series, page.column("level"), page.column("seed"), strict=True))
        assert shown <= wanted and len(shown) == min(len(wanted), 50), query
        assert bool(wanted) == (query not in ("level 9", "sweep"))
