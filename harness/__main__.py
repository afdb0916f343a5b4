"""`python -m harness planner=decoupled terrain.level=3`"""

import sys

from harness._process import prefer_our_packages

if __name__ == "__main__":
    sys.path[:] = prefer_our_packages(sys.path)
    from harness.jobs.cli import main

    sys.exit(main())
