"""From a call's keywords to settings."""

from collections.abc import Mapping
from typing import Any

from entrolens.core.methods import takers, user_parameters
from entrolens.core.settings.declaration import Trait
from entrolens.core.settings.kinds import ascending
from entrolens.core.settings.settings import DECLARED, DEFAULTS, Settings, having


def for_one_method(method: str, keywords: Mapping[str, Any], base: Settings | None = None) -> Settings:
    """Settings for a call that names one method, where another method's parameter is a mistake."""
    manual = None if keywords.get("manual") is None else ascending("manual", keywords["manual"])
    implied = {"thresholds": len(manual)} if manual else {}
    settings = (base or DEFAULTS).changed(method=method, **implied | dict(keywords))
    for name in keywords.keys() - DECLARED.keys():
        if (owner := takers(name, settings.method)[0].id) != settings.method:
            raise ValueError(f"{name} is a parameter of {owner}, not of {settings.method}")
    return settings


def for_all_methods(keywords: Mapping[str, Any]) -> Settings:
    for name in having(Trait.ONE_METHOD):
        if keywords.get(name) is not None and keywords[name] is not DECLARED[name].default:
            raise ValueError(f"{name} applies to one method, and this call runs them all")
    settings, others = DEFAULTS, dict(keywords)
    for name in others.keys() & user_parameters().keys() & DECLARED.keys():  # the parameter had the name first
        value = others.pop(name)
        for method in takers(name, DEFAULTS.method):
            settings = settings.changed(method=method.id, **{name: value}).for_method(DEFAULTS.method)
    return settings.changed(**others)
