"""Another path to `paper_studies.fan.hopping.HoppingStudy`, which users' configs may name."""

from harness._lazy import lazy_exports

__getattr__ = lazy_exports(__name__, {"HoppingStudy": "paper_studies.fan.hopping"})
