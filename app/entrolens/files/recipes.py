"""Recipes: all the settings as versioned JSON."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from entrolens.core.settings import DECLARED, DEFAULTS, Settings
from entrolens.core.settings.kinds import Choice, Text
from entrolens.files.text import check_version, read_json
from entrolens.files.typed import StrPath, typed_number, typed_path

VERSION = 1


def encode_recipe(settings: Settings) -> bytes:
    entries = {"version": VERSION, **settings.keywords()}
    lines = ",\n".join(f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
    return f"{{\n{lines}\n}}\n".encode()


def settings_from(entries: Mapping[str, Any]) -> Settings:
    """A recipe's entries as settings. Those left out keep their defaults."""
    entries = {name: _unquoted(name, value) for name, value in entries.items()}
    check_version(entries.get("version"), VERSION)
    return DEFAULTS.changed(**{name: value for name, value in entries.items() if name != "version"})


def _unquoted(name: str, value: Any) -> Any:
    """A number or a switch that was typed in quotes. Anything else is left for its setting to judge."""
    if name in DECLARED and isinstance(DECLARED[name].kind, Text | Choice):
        return value
    if isinstance(value, list):
        return [_unquoted(name, one) for one in value]
    if not isinstance(value, str):
        return value
    try:
        return typed_number(value)
    except ValueError:
        return {"true": True, "false": False, "null": None}.get(value.strip().lower(), value)


def load_recipe(path: Path) -> Settings:
    try:
        return settings_from(read_json(path))
    except RecursionError as error:
        raise ValueError(f"Cannot use the recipe {path}: it is nested too deeply") from error
    except ValueError as error:
        raise ValueError(f"Cannot use the recipe {path}: {error}") from error


def read_recipe(path: StrPath) -> dict[str, Any]:
    """Read the settings that the window, `entrolens suggest` or a batch saved.

    Parameters
    ----------
    path : str or Path
        A recipe, which is a JSON file.

    Returns
    -------
    dict
        Keywords for `threshold` or `batch`; for `threshold_colour` if they include `fuse`.

    Raises
    ------
    ValueError
        If the file cannot be read, or holds a wrong setting.

    Examples
    --------
    >>> with open("recipe.json", "w") as file:
    ...     print('{"version": 1, "method": "tsallis", "q": 0.5, "dark": true}', file=file)
    >>> entrolens.read_recipe("recipe.json")
    {'method': 'tsallis', 'q': 0.5, 'dark': True}
    """
    settings = load_recipe(typed_path(path))
    return {"method": settings.method, **settings.essentials()}
