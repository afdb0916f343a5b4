"""Another path to `paper_studies.fernbach.bounds.BoundsStudy`, which users' configs may name."""

from harness._lazy import lazy_exports

__getattr__ = lazy_exports(__name__, {"BoundsStudy": "paper_studies.fernbach.bounds"})
