import os
import pickle
from collections import OrderedDict

import numpy as np
import pytest

from harness.core import BadInput
from harness.formats import pickles
from harness.formats.containers import read_arrays

GRID = np.arange(24.0).reshape(2, 3, 4)
ARRAYS = {
    "plain": GRID,
    "fortran": np.asfortranarray(GRID),
    "turned": GRID.transpose(1, 0, 2),
    "big_endian": GRID.astype(">f4"),
    "flags": GRID > 3,
    "names": np.array(["hip", "knee"]),
    "objects": np.array(["hip", "knee"], object),
    "scalar": np.float32(0.5),
    "tuple": (1, 2.5),
    "empty": np.zeros((0, 3)),
}


@pytest.mark.parametrize("protocol", range(6))
def test_plain_data_is_what_pickle_itself_would_give(tmp_path, protocol):
    (file := tmp_path / "a.pkl").write_bytes(pickle.dumps({"clip": OrderedDict(ARRAYS)}, protocol))
    found = read_arrays(file)
    assert list(found) == [f"clip.{name}" for name in ARRAYS]
    for name, array in ARRAYS.items():
        np.testing.assert_array_equal(found[f"clip.{name}"], array)


@pytest.mark.parametrize("suffix", ["pkl", "npy", "npz"])
def test_nothing_that_a_file_names_is_called(tmp_path, suffix):
    class MakesAFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    file, content = tmp_path / f"a.{suffix}", {"t": GRID, "x": MakesAFolder()}
    {"pkl": lambda path, data: path.write_bytes(pickle.dumps(data)), "npy": np.save, "npz": np.savez}[suffix](
        file, content
    )
    with pytest.raises(BadInput, match=r"names \w+\.mkdir.*numpy\.savez"):
        read_arrays(file)
    assert not (tmp_path / "made").exists()


def test_a_list_that_repeats_itself_and_a_file_cut_short_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(pickles, "MOST_ITEMS", 1000)
    nested = [1.0]
    for _ in range(60):
        nested = [nested, nested]
    (file := tmp_path / "a.pkl").write_bytes(pickle.dumps(nested))
    with pytest.raises(BadInput, match="more than 1,000 items"):
        read_arrays(file)
    file.write_bytes(pickle.dumps(ARRAYS)[:300])
    with pytest.raises(BadInput, match="cannot be read as a pickle"):
        read_arrays(file)
