"""A config's name means the same from Python as on the command line."""

import pytest
from support import ROOT

from harness._wiring import build_option, read_option
from harness.core import BadInput
from harness.jobs.config import configure
from harness.jobs.job import GROUPS

COMPOSED = [
    (group, file.stem)
    for group in GROUPS
    for file in sorted((ROOT / "conf" / group).glob("*.yaml"))
    if "defaults:" in file.read_text() or "${" in file.read_text()
]


@pytest.mark.parametrize(("group", "name"), COMPOSED)
def test_a_config_that_draws_on_others_is_what_hydra_makes_of_it(group, name):
    assert read_option(group, name) == configure([f"{group}={name}"]).parts[group]
    assert build_option(group, name) is not None


def test_a_planner_rehearses_with_the_controller_that_was_chosen():
    assert read_option("planner", "rehearsed", controller="pd")["controller"] == read_option("controller", "pd")


def test_your_own_defaults_are_merged_in_order_or_refused_by_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "conf/planner").mkdir(parents=True)
    (folder / "mine.yaml").write_text("defaults: [miqp_cdfk_paper]\nfriction: 0.3\n")
    (folder / "under.yaml").write_text("defaults: [_self_, miqp_paper]\nfriction: 0.3\n")
    (folder / "circle.yaml").write_text("defaults: [circle]\n")
    assert [read_option("planner", name)["friction"] for name in ("mine", "under")] == [0.3, 0.8]
    with pytest.raises(BadInput, match=r"circle\.yaml lists circle"):
        read_option("planner", "circle")
