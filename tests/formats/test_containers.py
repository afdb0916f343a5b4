import json

import numpy as np
import pytest
from scipy.io import savemat

from harness.core.errors import BadInput
from harness.formats import containers
from harness.formats.containers import is_container, read_arrays

T, COM = np.arange(3.0), np.arange(9.0).reshape(3, 3)
RECORDS = [{"t": t, "base": {"com": com}} for t, com in zip(T.tolist(), COM.tolist(), strict=True)]


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.npz", lambda path: np.savez_compressed(path, t=T, **{"base.com": COM})),
        ("a.mat", lambda path: savemat(path, {"t": T, "base": {"com": COM}})),
        ("a.json", lambda path: path.write_text(json.dumps({"t": T.tolist(), "base": {"com": COM.tolist()}}))),
        ("records.json", lambda path: path.write_text(json.dumps(RECORDS), encoding="utf-16")),
    ],
)
def test_every_container_gives_the_same_named_arrays(tmp_path, name, write):
    write(tmp_path / name)
    assert is_container(tmp_path / name)
    arrays = read_arrays(tmp_path / name)
    assert {name: array.tolist() for name, array in arrays.items()} == {"t": T.tolist(), "base.com": COM.tolist()}


def test_nulls_text_and_unlike_items_are_kept(tmp_path):
    (path := tmp_path / "a.json").write_text('{"f": [[1, null], null], "names": ["a", "b"], "odd": [[1], [2, 3]]}')
    arrays = read_arrays(path)
    np.testing.assert_equal(arrays["f"], [[1, np.nan], [np.nan, np.nan]])
    assert (arrays["names"].tolist(), arrays["odd.1"].tolist()) == (["a", "b"], [2, 3])


@pytest.mark.parametrize(
    ("name", "write", "cause"),
    [
        ("a.npz", lambda path: np.savez(path, t=T, meta={"a": range(3)}), "names builtins.range"),
        ("a.npz", lambda path: path.write_bytes(b"PK\x03\x04 cut short"), "cannot be read as NPZ"),
        ("a.npz", lambda path: np.savez_compressed(path, t=np.zeros(200_000)), "unpacks to 2 MB"),
        ("a.mat", lambda path: savemat(path, {"t": np.zeros(200_000)}, do_compression=True), "unpacks to 2 MB"),
        ("a.mat", lambda path: path.write_bytes(b"MATLAB 7.3 MAT-file".ljust(600)), "'-v7'"),
        ("a.mat", lambda path: path.write_bytes(b"MATLAB 5.0"), "cannot be read as a MAT file"),
        ("a.json", lambda path: path.write_text('{"t": [1,\n]}'), "line 2"),
        ("a.json", lambda path: path.write_text('{"t": [1], "t": [2]}'), "t twice"),
        ("a.json", lambda path: path.write_text('{"name": "a"}'), "no array of numbers"),
    ],
)
def test_a_bad_container_is_refused_with_its_cause(tmp_path, monkeypatch, name, write, cause):
    monkeypatch.setattr(containers, "MAX_UNPACKED", 1_000_000)
    write(tmp_path / name)
    with pytest.raises(BadInput, match=cause):
        read_arrays(tmp_path / name)
