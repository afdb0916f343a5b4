"""The limits on robot and scene files."""

import pytest

from harness.core import BadInput, load_robot
from harness.terrains import TerrainFile
from harness.terrains.spatial import load_spatial_terrain

GEOM = '<geom type="box" size="1 1 1"/>'


def world(content):
    return f"<mujoco><worldbody>{content}</worldbody></mujoco>"


def chain(links):
    joint = '<joint name="j{0}" type="fixed"><parent link="l{0}"/><child link="l{1}"/></joint><link name="l{1}"/>'
    return f'<robot name="snake"><link name="l0"/>{"".join(joint.format(i, i + 1) for i in range(links))}</robot>'


READERS = load_robot, load_spatial_terrain, lambda file: TerrainFile(str(file)).generate(0)
FILES = {
    "nested": ([world("<body>" * 2000 + GEOM + "</body>" * 2000)], "nested more than 100 deep"),
    "replicated": ([world('<replicate count="900">' * 3 + GEOM + "</replicate>" * 3)], "more than 200,000 elements"),
    "included deep": (
        [world('<include file="1.xml"/>')] + [f'<a><include file="{i + 1}.xml"/></a>' for i in range(1, 70)],
        "nested more than 100 deep",
    ),
    "included often": (
        [world('<include file="1.xml"/>' * 5), "<a>" + '<include file="2.xml"/>' * 50 + "</a>", f"<a>{GEOM * 999}</a>"],
        "more than 200,000 elements",
    ),
    "circular": ([world('<include file="1.xml"/>'), '<a><include file="0.xml"/></a>'], "0.xml includes itself"),
}


@pytest.mark.parametrize("kind", FILES)
def test_an_mjcf_past_the_limits_is_refused_by_name(tmp_path, kind):
    texts, words = FILES[kind]
    for i, text in enumerate(texts):
        (tmp_path / f"{i}.xml").write_text(text)
    for read in READERS[: 1 if kind == "included often" else None]:
        with pytest.raises(BadInput, match=rf"0\.xml.*{words}"):
            read(tmp_path / "0.xml")


@pytest.mark.parametrize(("links", "words"), [(30_000, "more than 1,000 <link>"), (500, "chain of more than 100")])
def test_a_urdf_past_the_limits_is_refused_by_name(tmp_path, links, words):
    (file := tmp_path / "snake.urdf").write_text(chain(links))
    with pytest.raises(BadInput, match=rf"snake\.urdf.*{words}"):
        load_robot(file)


def test_a_scene_just_within_the_limit_is_read(tmp_path):
    (file := tmp_path / "deep.xml").write_text(world("<!-- <body> -->" * 9 + "<body>" * 97 + GEOM + "</body>" * 97))
    assert load_spatial_terrain(file).height([0, 0]) == pytest.approx(1)
