"""The HTML report and the figures. Run it as `python -m harness.report DIR`."""
