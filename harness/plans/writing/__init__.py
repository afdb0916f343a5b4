"""From a motion back to a file like the one that its plan came in."""
