"""Another path to `paper_studies.manchester.walkers.WalkerStudy`, which users' configs may name."""

from harness._lazy import lazy_exports

__getattr__ = lazy_exports(__name__, {"WalkerStudy": "paper_studies.manchester.walkers"})
