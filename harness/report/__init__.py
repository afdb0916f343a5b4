"""The HTML report and the figures. Run it as `python -m harness.report DIR`."""

from typing import TYPE_CHECKING

from harness._lazy import lazy_exports

if TYPE_CHECKING:
    from harness.drawing.trial_figure import save_trial_figure
    from harness.report.build import build_report

__all__ = ["build_report", "save_trial_figure"]
__getattr__ = lazy_exports(__name__, {"build_report": "build", "save_trial_figure": "harness.drawing.trial_figure"})
