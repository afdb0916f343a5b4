"""The page for folders of verified trajectories, as `verify` writes it for a batch."""

from collections.abc import Sequence
from pathlib import Path

from harness.pages.plans import write_page
from harness.results.atomic import naming_write_errors
from harness.results.collection import find_folders
from harness.results.trajectory_folder import TABLE, is_trajectory


def report_on_trajectories(roots: Sequence[Path], out: Path | None) -> Path | None:
    """Returns the page, which is in the first root unless `out` is given. None if they hold trials, or nothing."""
    found = dict(find_folders(roots, lambda _, files: is_trajectory(files) or TABLE in files or "result.json" in files))
    folders = [folder for folder, files in found.items() if is_trajectory(files)]
    if not folders or any("result.json" in files for files in found.values()):
        return None
    with naming_write_errors(out := out or roots[0]):
        out.mkdir(parents=True, exist_ok=True)
        return write_page(folders, [folder for folder, files in found.items() if TABLE in files], out)
