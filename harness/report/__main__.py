"""`python -m harness.report DIR [DIR...]`"""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from harness.commands.terminal import exit_code, first_few, run_as_module
from harness.report.build import write_report
from harness.report.trajectories import report_on_trajectories
from harness.results.collection import collect

PROBLEMS_PRINTED = 10


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m harness.report", description="Compare saved trials in one HTML page, with a CSV and figures."
    )
    parser.add_argument(
        "folders", nargs="+", type=Path, metavar="DIR", help="a sweep, job or trial folder, or verify's --out"
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="where to write (default: report/ in the first DIR)")
    parser.add_argument(
        "--followed", action="store_true", help="work out `followed` for every trial stored without it, however many"
    )
    parser.add_argument(
        "--name", nargs=2, action="append", default=[], metavar=("LABEL", "NAME"), help="rename a series; repeat it"
    )
    options = parser.parse_args(arguments)
    return exit_code(lambda: _report(options))


def _report(options: argparse.Namespace) -> None:
    if page := report_on_trajectories(options.folders, options.out):
        print(page)
        return
    found = collect(options.folders)
    page = write_report(found, options.out, options.followed, dict(options.name))
    for problem in first_few(found.problems, PROBLEMS_PRINTED, "more, which the report names"):
        print(f"warning: {problem}", file=sys.stderr)
    print(f"{found.tally()}\n{page}")


if __name__ == "__main__":
    run_as_module(main)
