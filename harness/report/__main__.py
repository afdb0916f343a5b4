"""`python -m harness.report DIR [DIR...]`"""

import argparse
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from harness.core.errors import BadInput
from harness.report.build import write_report
from harness.results.collection import collect

PROBLEMS_PRINTED = 10


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m harness.report", description="Compare saved trials in one HTML page, with a CSV and figures."
    )
    parser.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="a sweep, job or trial folder")
    parser.add_argument("--out", type=Path, metavar="DIR", help="where to write (default: report/ in the first DIR)")
    parser.add_argument(
        "--followed", action="store_true", help="work out `followed` for every trial stored without it, however many"
    )
    parser.add_argument(
        "--name", nargs=2, action="append", default=[], metavar=("LABEL", "NAME"), help="rename a series; repeat it"
    )
    options = parser.parse_args(arguments)
    try:
        found = collect(options.folders)
        page = write_report(found, options.out, options.followed, dict(options.name))
    except BadInput as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    for problem in found.problems[:PROBLEMS_PRINTED]:
        print(f"warning: {problem}", file=sys.stderr)
    if (more := len(found.problems) - PROBLEMS_PRINTED) > 0:
        print(f"warning: the report names {more} more", file=sys.stderr)
    print(f"{found.tally()}\n{page}")
    return 0


if __name__ == "__main__":
    with suppress(BrokenPipeError):  # as under `| head`
        sys.exit(main())
