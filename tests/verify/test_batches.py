"""`verify PLAN... --out DIR`: nothing is lost or hidden, and what it mends can be read back."""

import csv
import json
import os
import pickle
import shutil
from pathlib import Path

import humanoid
import numpy as np
import pytest
from plan_samples import save
from support import DATA, ROOT

from harness.report import build_report
from harness.results.feasibility import RULE, Feasibility
from harness.results.wording import describe_fault
from harness.verify import trajectory, verify_trajectory
from harness.verify.__main__ import main

STAND = (DATA / "5dd5af9/stand.csv").read_text()
HIGH = STAND.replace(",0.27,", ",0.77,").replace("111,0", "111,0.5")  # as if its floor were at z = 0.5


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(trajectory, "draw", lambda file, *_: file.touch())  # which takes longer than all the rest


def write(name, text=STAND):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text)
    return name


def verify(*words, robot="mini_cheetah"):
    """Each plan by itself first, so that no batch has work for a process of its own."""
    files, flags = [word for word in words if word.endswith(".csv")], [w for w in words if not w.endswith(".csv")]
    for file in files[:-1]:
        main([file, "--robot", robot, "--out", "out", *flags])
    return main([*files, "--robot", robot, "--out", "out", *flags])


def rows(out="out"):
    return {row["file"]: row for row in csv.DictReader(Path(out, "verdicts.csv").read_text().splitlines())}


def stored(name):
    return Feasibility.read(Path("out", name, "feasibility.json"))


def test_a_folder_stands_for_the_plans_under_it_and_not_for_its_answers_or_its_terrain():
    for name in ("clips/a.csv", "clips/more/b.CSV", "clips/._a.csv", "clips/.old/c.csv", "clips/notes.md"):
        write(name)
    ground = write("clips/ground.csv", "x,z\n-2,0\n2,0\n")
    words = ["--robot", "mini_cheetah", "--terrain", ground, "--out", "clips/out", "--effort", "0"]
    for given in ("clips/a.csv", "clips/more", "clips"):
        assert main([given, *words]) == 0
    assert {file: row["folder"] for file, row in rows("clips/out").items()} == {
        "clips/a.csv": "a",
        "clips/more/b.CSV": "b",
    }


@pytest.mark.parametrize(("name", "message"), [("notes.md", "holds no plan"), ("result.json", "leave out --robot")])
def test_a_folder_with_no_plans_of_its_own_is_refused(name, message, capsys):
    write(f"given/{name}")
    assert verify("given") == 2 and message in capsys.readouterr().err


def test_a_robot_files_own_scene_is_not_called_level_ground_and_a_faults_time_is_said_once(capsys):
    wall = '<worldbody><geom type="box" size="0.1 1 0.5" pos="0 0 0.5" contype="3" conaffinity="3"/>'
    robot = write("walled.xml", (ROOT / "models/mini_cheetah_3d.xml").read_text().replace("<worldbody>", wall))
    verify(write("plan.csv"), "--effort", "0", robot=robot)
    said = capsys.readouterr().out
    assert "in its file's own scene" in said and "infeasible" in said
    brief = stored("plan").faults[0] | {"start": 0.48, "end": 0.48, "what": "at 0.48 s, it is inside"}
    assert describe_fault(brief) == "at 0.48 s, it is inside"
    verify("plan.csv", "--effort", "0")
    assert "on level ground" in capsys.readouterr().out


def test_an_answer_is_not_resumed_once_the_scene_in_the_robots_file_has_changed():
    def verdict(wall_x):
        wall = f'<worldbody><geom type="box" size="0.1 1 0.5" pos="{wall_x} 0 0.5" contype="3" conaffinity="3"/>'
        robot = write("walled.xml", (ROOT / "models/mini_cheetah_3d.xml").read_text().replace("<worldbody>", wall))
        verify(write("plan.csv"), robot=robot)
        return stored("plan").verdict

    assert (verdict(wall_x=5), verdict(wall_x=0)) == ("feasible", "infeasible")


def test_plans_of_one_name_keep_their_own_folders_and_rows_however_they_are_typed():
    for file in (write("a/plan.csv"), write("b/plan.csv", HIGH), "b/plan.csv", "a/plan.csv"):
        verify(file)
    assert {file: (row["folder"], row["verdict"]) for file, row in rows().items()} == {
        "a/plan.csv": ("plan", "feasible"),
        "b/plan.csv": ("plan_2", "undecided"),
    }
    before = stored("plan_2")
    verify(str(Path("b/plan.csv").absolute()))
    assert len(rows()) == 2
    assert stored("plan_2") == before


def test_a_doubt_is_in_the_table_fails_strict_and_is_mended_by_its_entry(capsys):
    assert verify(write("plan.csv"), write("high.csv", HIGH), "--strict") == 3
    assert "{ground_z: 0.5}" in rows()["high.csv"]["check"]
    assert "check      high.csv may be misread" in capsys.readouterr().out
    assert not list(Path("out/high").glob("repaired*"))
    assert verify("high.csv", "--strict", "--columns", "{ground_z: 0.5}") == 0
    repaired = np.genfromtxt("out/high/repaired.csv", delimiter=",", names=True)
    np.testing.assert_allclose([repaired["com_z"], repaired["FL_z"] + 0.27], 0.77, atol=0.003)


@pytest.mark.parametrize("name", ["verdicts.csv", "index.html"])
def test_a_file_of_the_users_own_is_not_overwritten(name, capsys):
    write(f"out/{name}", "file,verdict,reason\nmine,good,by eye\n")
    assert main([write("a.csv"), write("b.csv"), "--robot", "mini_cheetah", "--out", "out"]) == 2
    assert f"{name} is not as verify left it" in capsys.readouterr().err
    assert os.listdir("out") == [name]


def test_a_column_that_the_user_added_is_kept():
    verify(write("plan.csv"))
    head, row = Path("out/verdicts.csv").read_text().splitlines()
    write("out/verdicts.csv", f"{head},remark\n{row},looks fine\n")
    verify("plan.csv", "--motor-scale", "0.9")
    assert rows()["plan.csv"]["remark"] == "looks fine"


def test_a_plan_that_has_gone_bad_loses_its_answer_but_a_slip_in_the_flags_loses_nothing():
    verify(write("plan.csv"))
    write("out/plan/mine.txt", "kept")
    assert verify("plan.csv", "--columns", "{t: no_such_heading}") == 2
    assert stored("plan").verdict == "feasible"
    assert verify(write("plan.csv", STAND.replace("0.27", "oops"))) == 2
    assert os.listdir("out/plan") == ["mine.txt"]
    assert rows()["plan.csv"]["verdict"] == "refused"


def test_an_answer_without_a_repair_does_not_keep_the_one_before():
    verify(write("plan.csv"))
    assert Path("out/plan/repaired.csv").exists()
    verify(write("plan.csv", HIGH))
    assert not Path("out/plan/repaired.csv").exists()


def test_a_resumed_answer_has_its_own_robots_notes_and_a_batch_prints_them_once(capsys):
    """The two files give one model, since gravity compensation is left out."""
    write("plain.xml", humanoid.XML)
    write("helped.xml", humanoid.XML.replace('name="pelvis"', 'name="pelvis" gravcomp="1"'))
    for name in ("a.csv", "b.csv"):
        save(Path(name), {"t": [0, 0.1]} | {f"qpos_{k}": [v, v] for k, v in enumerate(humanoid.kick(0).qpos[0])})
    verify("a.csv", "--effort", "0", robot="plain.xml")
    verify("b.csv", "--effort", "0", robot="helped.xml")
    assert "gravity compensation" in capsys.readouterr().out
    main(["a.csv", "b.csv", "--effort", "0", "--robot", "helped.xml", "--out", "out"])
    assert capsys.readouterr().out.count("gravity compensation") == 1
    assert any("gravity compensation" in note for note in stored("a").notes)


@pytest.mark.parametrize(
    ("flag", "value", "setting"), [("--payload", 1.5, "payload"), ("--time-scale", 3, "time_scale")]
)
def test_a_flag_is_part_of_the_question(flag, value, setting, capsys):
    verify(write("plan.csv"))
    verify("plan.csv", flag, str(value))
    assert "earlier run" not in capsys.readouterr().out
    assert stored("plan").settings[setting] == value
    assert stored("plan").settings["duration_s"] == pytest.approx(0.12 if setting == "time_scale" else 0.04)
    verify("plan.csv", flag, str(value))
    assert "earlier run" in capsys.readouterr().out


def test_a_screened_plan_is_searched_when_effort_is_given():
    verify(write("plan.csv"), "--effort", "0")
    assert (stored("plan").verdict, stored("plan").repair) == ("undecided", None)
    verify("plan.csv")
    assert stored("plan").verdict == "feasible"


def test_a_repaired_pickle_is_the_witness_and_is_feasible_in_turn():
    write("robot.xml", humanoid.XML)
    qpos = np.tile(humanoid.MODEL.key_qpos[0], (9, 1))
    qpos[:, 2] -= humanoid.clip_of(np.arange(9), qpos).soles[0, 0, 2]
    clip = {"fps": 50, "loop_mode": 1, "root_pos": qpos[:, :3], "root_quat_wxyz": qpos[:, 3:7], "dof_pos": qpos[:, 7:]}
    Path("clip.pkl").write_bytes(pickle.dumps(clip))
    (answer := verify_trajectory("clip.pkl", "robot.xml")).save("out")
    assert "its ends are" in answer.repair["loop"]
    repaired = pickle.loads(Path("out/repaired.pkl").read_bytes())
    assert list(repaired) == list(clip)
    np.testing.assert_allclose(repaired["dof_pos"], np.load("out/witness.npz")["qpos"][::10, 7:], atol=1e-8)
    assert verify_trajectory("out/repaired.pkl", "robot.xml").verdict == "feasible"


def test_a_batch_runs_through_submitit_and_resumes(capsys):
    pytest.importorskip("submitit")
    command = [write("a.csv"), write("bad.csv", "t\n"), "--robot", "mini_cheetah", "--out", "out", "--effort", "0"]
    assert main([*command, "--slurm", "cluster=local,timeout_min=5", "--jobs", "1"]) == 2
    assert [row["verdict"] for row in rows().values()] == ["undecided", "refused"]
    logs = set(os.listdir("out/.slurm"))
    assert main([*command[:1], *command[2:], "--slurm", "cluster=local"]) == 0
    assert "from an earlier run" in capsys.readouterr().out
    assert set(os.listdir("out/.slurm")) == logs
    assert main([*command, "--slurm", "cluster=local,no_such_setting=1"]) == 2
    assert "no_such_setting" in capsys.readouterr().err


def test_what_5dd5af9_stored_opens_whole_and_is_judged_again_by_the_new_rule():
    shutil.copytree(DATA / "5dd5af9", ".", dirs_exist_ok=True)
    was = json.loads((file := Path("answers/stand/feasibility.json")).read_text())
    assert {key: getattr(Feasibility.read(file), key) for key in was} == was
    page = build_report(["answers"]).read_text()
    assert "1 feasible, 1 refused" in page
    assert was["rule"] < RULE
    assert main(["stand.csv", "--robot", "mini_cheetah", "--out", "answers"]) == 0
    assert Feasibility.read(file).rule == RULE
    assert {name: row["folder"] for name, row in rows("answers").items()} == {"empty.csv": "", "stand.csv": "stand"}
