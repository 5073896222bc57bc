"""How the window was left, as versioned JSON."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from entrolens.core.basics import checks
from entrolens.core.methods import REGISTRY
from entrolens.core.scoring.scores import METRICS
from entrolens.core.settings import Settings, Stage
from entrolens.core.teaching.lab import Scene
from entrolens.files.lessons import VIEWS
from entrolens.files.recipes import encode_recipe, settings_from
from entrolens.files.text import check_version, read_json
from entrolens.files.writing import write_bytes
from entrolens.gui.state.editing import with_fusion
from entrolens.gui.state.look import DISPLAYS, SIDES, THEMES, TILE_STYLES, Look, pictures_as_asked
from entrolens.gui.state.values import FIRST_SETTINGS, with_only

VERSION = 2


@dataclass(frozen=True)
class Remembered:
    settings: Settings = FIRST_SETTINGS
    look: Look = field(default_factory=Look)
    scene: Scene = field(default_factory=lambda: Scene.of("poisson"))
    on_scene: bool = False
    file: Path | None = None
    page: int = 0
    truth: Path | None = None
    flip_truth: bool = False
    recent: tuple[Path, ...] = ()
    layout: Mapping[str, str] = field(default_factory=dict)  # Qt's own states, in base 64


class Preferences:
    def __init__(self, path: Path) -> None:
        self._path, self._writable = path, True
        self.problem: str | None = None

    def load(self) -> Remembered:
        """A file that cannot be read is never lost: a newer one is left alone, a damaged one set aside."""
        if not self._path.exists():
            return Remembered()
        entries: dict[str, Any] = {}
        try:
            entries = read_json(self._path)
            return _decoded(entries)
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            self.problem = f"The preferences in {self._path} were not used: {error}."
        self._writable = False
        if not (isinstance(entries.get("version"), int | float) and entries["version"] > VERSION):
            try:
                self.problem += f" They are kept as {self._path.replace(self._path.with_suffix('.bak')).name}."
                self._writable = True
            except OSError:
                self.problem += " They are left as they are."
        return Remembered()

    def save(self, state: Remembered) -> None:
        if self._writable:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            write_bytes(self._path, json.dumps(_encoded(state), indent=2, default=str).encode(), overwrite=True)


def _encoded(state: Remembered) -> dict[str, Any]:
    settings, look = with_only(REGISTRY.built_in, state.settings, state.look)  # the next start loads no plug-in
    state = replace(state, settings=settings, look=look)
    return {
        "version": VERSION,
        **asdict(state),
        # The settings of the Colour view may conflict with the others, so they stand outside the recipe.
        "settings": json.loads(encode_recipe(with_fusion(state.settings, None, None))),
        "fuse": state.settings.fuse,
        "manual_rgb": state.settings.manual_rgb,
        "scene": {"model": state.scene.model, **dict(state.scene.values)},
    }


def _decoded(entries: Mapping[str, Any]) -> Remembered:
    check_version(entries.get("version"), VERSION)
    entries = _from_version_1(entries) if entries["version"] == 1 else entries
    scene = dict(entries["scene"])
    look = entries["look"]
    return Remembered(
        with_fusion(settings_from(entries["settings"]), entries["fuse"], entries["manual_rgb"]),
        Look(**{name: _LOOK_CHECKS.get(name, checks.switch)(name, value) for name, value in look.items()}),
        Scene.of(scene.pop("model"), **scene),
        checks.switch("on_scene", entries["on_scene"]),
        entries["file"] and Path(entries["file"]),
        checks.whole("page", entries["page"], 0, 2**62),
        entries["truth"] and Path(entries["truth"]),
        checks.switch("flip_truth", entries["flip_truth"]),
        tuple(map(Path, entries["recent"])),
        {str(name): str(state) for name, state in entries["layout"].items()},
    )


def _from_version_1(entries: Mapping[str, Any]) -> dict[str, Any]:
    """Version 1 kept the fusion in the look, always showed two pictures, and had four side panels."""
    look = dict(entries["look"])
    fuse, side, picture = look.pop("fuse", None), look.pop("side", "explain"), look.pop("picture", "plane")
    overlay, outline = (checks.switch(name, look.pop(name, False)) for name in ("overlay", "outline"))
    look |= pictures_as_asked(overlay, outline, plane=picture == "both")
    look |= {"side": "objects" if side == "objects" else "explain", "entropies": side == "measures"}
    if side == "options":  # the steps have taken its place
        look["side_open"] = False
    return {**entries, "look": look, "fuse": fuse}


def _methods(name: str, value: Any, length: int | None = None) -> tuple[str, ...]:
    return tuple(
        checks.one_of(name, one, REGISTRY) for one in checks.sequence(name, value, "a list of methods", length)
    )


_LOOK_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "view": partial(checks.one_of, choices=VIEWS),
    "side": partial(checks.one_of, choices=SIDES),
    "theme": partial(checks.one_of, choices=THEMES),
    "display": partial(checks.one_of, choices=DISPLAYS),
    "tiles": partial(checks.one_of, choices=TILE_STYLES),
    "step": lambda name, value: value and checks.one_of(name, value, list(Stage)),
    "metric": partial(checks.one_of, choices=METRICS),
    "opacity": partial(checks.number, low=0, high=1),
    "contrast": lambda name, value: (
        value and tuple(checks.number(name, end) for end in checks.sequence(name, value, "a pair", 2))
    ),
    "folded": lambda name, value: tuple(map(str, checks.sequence(name, value, "a list of families"))),
    "ticked": _methods,
    "used": _methods,
    "pair": partial(_methods, length=2),
}
