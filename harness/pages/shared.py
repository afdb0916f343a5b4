"""The files that pages are made of."""

from importlib.resources import files

SHARED = ("page.css", "common.js", "player.js")  # by every page


def asset(name: str) -> str:
    return (files("harness.pages") / "assets" / name).read_text("utf-8")
