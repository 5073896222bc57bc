"""The settings. `settings.py` declares each once; the other files are what a declaration is made of."""

from entrolens.core.settings.declaration import Setting, Stage, Trait
from entrolens.core.settings.keywords import for_all_methods, for_one_method
from entrolens.core.settings.settings import (
    DECLARED,
    DEFAULTS,
    FUSIONS,
    MOST_THRESHOLDS,
    NAMES,
    Settings,
    having,
    in_stages,
    parameter_owners,
)

__all__ = [
    "DECLARED", "DEFAULTS", "FUSIONS", "MOST_THRESHOLDS", "NAMES", "Setting", "Settings", "Stage", "Trait",
    "for_all_methods", "for_one_method", "having", "in_stages", "parameter_owners",
]  # fmt: skip
