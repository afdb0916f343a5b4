"""One piece of work for each of many paths, in real processes."""

import os
import signal
import sys
import threading
import time

import pytest
from batch_work import count_letters, wait_for_ever

from harness.commands.batch import Batch
from harness.commands.cluster import ClusterBatch


@pytest.mark.parametrize("jobs", [1, 2])
def test_results_come_back_in_order_and_trouble_costs_one_path(tmp_path, capsys, jobs):
    paths = [tmp_path / name for name in ("refused", "abc", "done", "crash", "raises", "a")]
    batch = Batch(paths, jobs, unit="plans")
    results = batch.run("counting", lambda path: path.name != "done", count_letters)
    assert [(path.name, count) for path, count in results.items()] == [("abc", 3), ("a", 1)]
    assert {path.name: code for path, (code, _) in batch.problems.items()} == {"refused": 2, "crash": 1, "raises": 1}
    assert batch.conclude() == 1
    said = capsys.readouterr().err
    assert all(words in said for words in ("0/5 plans", "refused: too odd", "crash exited with code 9", "ZeroDivision"))


def test_ctrl_c_ends_the_work_in_hand_and_begins_no_more(tmp_path):
    def interrupt_once_both_work():
        deadline = time.monotonic() + 120
        while len(list(tmp_path.glob("*.pid"))) < 2 and time.monotonic() < deadline:
            time.sleep(0.05)
        os.kill(os.getpid(), signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt_once_both_work, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        Batch([tmp_path / name for name in "abcd"], 2).run("waiting", lambda path: True, wait_for_ever)
    signal.signal(signal.SIGINT, before)
    processes = [int(file.stem) for file in tmp_path.glob("*.pid")]
    assert len(processes) == 2
    for process in processes:
        with pytest.raises(ProcessLookupError):
            os.kill(process, 0)


def test_a_lost_cluster_job_costs_only_its_own_share(tmp_path, monkeypatch):
    submitit = pytest.importorskip("submitit")
    monkeypatch.setattr(submitit.Job, "_results_timeout_s", 0.2)  # it would wait 15 s for a dead job's result
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(sys.path))
    batch = ClusterBatch([tmp_path / "abc", tmp_path / "crash"], 2, "plans", "cluster=local", tmp_path / "logs")
    assert batch.run("counting", lambda _: True, count_letters) == {tmp_path / "abc": 3}
    assert "repeat the command" in batch.problems[tmp_path / "crash"].message
