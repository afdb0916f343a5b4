"""Tables that any program reads as they were meant, and files that appear whole or not at all."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from support import ROOT, files_limited_to

from harness.core import BadInput
from harness.results.atomic import whole_folder, write_whole
from harness.results.columns import read_own_csv, write_csv, write_rows

NAMES = st.lists(st.text("a1,;\"' =+-@#\t\r\nä地", min_size=1, max_size=5), min_size=1, max_size=4, unique=True)


@given(names=NAMES)
@example(names=["t", "hip, left", "=1+1", "'=1+1"])
def test_any_names_keep_their_columns_and_none_is_a_formula(tmp_path, names):
    columns = {name: np.array([0.1 * k, -1e-300]) for k, name in enumerate(names)}
    write_csv(file := tmp_path / "table.csv", columns)
    with file.open(encoding="utf-8", newline="") as lines:
        header, *rows = csv.reader(lines)
    assert [len(row) for row in (header, *rows)] == [len(names)] * 3
    assert not [cell for cell in header if cell.lstrip().startswith(("=", "+", "-", "@"))]
    read = read_own_csv(file)
    assert list(read) == names and np.array_equal(list(read.values()), list(columns.values()))


def test_rows_keep_their_text_and_their_negative_numbers(tmp_path):
    write_rows(
        tmp_path / "rows.csv", [{"file": Path("=a,b.csv"), "by": np.float64(-0.5)}, {"file": "\udcff", "why": None}]
    )
    with (tmp_path / "rows.csv").open(newline="") as lines:
        assert list(csv.reader(lines)) == [["file", "by", "why"], ["'=a,b.csv", "-0.5", ""], ["\\udcff", "", ""]]


def test_no_other_module_writes_csv_or_quotes_a_command():
    files = [file for name in ("harness", "planners", "paper_studies") for file in (ROOT / name).rglob("*.py")]
    pattern = r"csv\.(Dict)?[wW]riter|savetxt|shlex\.(quote|join)"
    assert {file.name for file in files if re.search(pattern, file.read_text())} == {
        "columns.py",
        "_shell.py",
        "table.py",  # which writes a repaired table back as its source was written
    }


def test_a_full_disk_leaves_a_file_as_it_was_and_nothing_beside_it(tmp_path):
    write_whole(tmp_path / "file", "before")
    with files_limited_to(100), pytest.raises(OSError):
        write_whole(tmp_path / "file", "after" * 100)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["before"]


def test_a_folder_that_is_being_written_is_safe_from_a_second_writer(tmp_path):
    with whole_folder(tmp_path / "trot-2") as scratch:
        (scratch / "first").touch()
        with pytest.raises(BadInput, match="trot-2 is in use"), whole_folder(tmp_path / "trot-2"):
            pass
        with whole_folder(tmp_path / "trot"):
            pass
    assert sorted(str(path.relative_to(tmp_path)) for path in tmp_path.rglob("*")) == ["trot", "trot-2", "trot-2/first"]
