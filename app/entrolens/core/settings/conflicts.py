"""Settings that cannot go together. The library refuses them; the window resets the one that the user did not touch."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from entrolens.core.methods import REGISTRY
from entrolens.core.pixels.channels import CHANNELS
from entrolens.core.pixels.local import RULES


@dataclass(frozen=True)
class Conflict:
    can_give_way: tuple[str, ...]  # resetting any one of these ends it
    complaint: Callable[[Any], str | None]  # about a `Settings`, if it has this conflict


_ONE_EACH = "fuse finds one threshold in each channel, so it takes no thresholds, manual or channel"

EXCLUDES = {
    ("clip", "value_range"): "clip and value_range both set the range of the levels; give one of them",
    ("fuse", "thresholds"): _ONE_EACH,
    ("fuse", "manual"): _ONE_EACH,
    ("fuse", "channel"): _ONE_EACH,
    ("fuse", "object_class"): "fuse decides by itself what is object, so it takes no object_class",
    ("fuse", "as_pages"): "fuse needs colours, and as_pages reads them as grey pages; give one of them",
    ("local", "flatten"): "local and flatten both take out the background; give one of them",
    **{
        (first, second): f"{first} and {second} each make a plane from a pixel's surroundings; give one of them"
        for first, second in combinations(("ridges", "local_entropy", "local", "flatten"), 2)
        if first != "local"
    },
}
# The first needs the second.
NEEDS = {
    ("manual_rgb", "fuse"): "manual_rgb needs fuse",
    ("window", "local"): f"window is the size of a local rule, so it needs local: one of {', '.join(RULES)}",
}


def _excludes(first: str, second: str, complaint: str) -> Conflict:
    return Conflict((first, second), lambda s: complaint if s.is_set(first) and s.is_set(second) else None)


def _needs(name: str, needed: str, complaint: str) -> Conflict:
    return Conflict((name,), lambda s: complaint if s.is_set(name) and not s.is_set(needed) else None)


def _too_many_thresholds(settings: Any) -> str | None:
    if settings.thresholds == 1 or REGISTRY[settings.method].class_score:
        return None
    able = ", ".join(method.id for method in REGISTRY.values() if method.class_score)
    return f"{settings.method} finds one threshold; thresholds={settings.thresholds} needs one of {able}"


def _wrong_count_by_hand(settings: Any) -> str | None:
    if not settings.manual or len(settings.manual) == settings.thresholds:
        return None
    return f"manual has {len(settings.manual)} values, but thresholds is {settings.thresholds}"


def _rule_needs_amounts(settings: Any) -> str | None:
    if not settings.local or not RULES[settings.local].needs_amounts or CHANNELS[settings.channel].is_amount:
        return None
    return (
        f"local={settings.local} divides by the local mean, which has no meaning for {settings.channel}; "
        "niblack and mean can take that channel"
    )


def _no_such_class(settings: Any) -> str | None:
    if (settings.object_class or 0) <= settings.thresholds:
        return None
    count = settings.thresholds
    return f"object_class is {settings.object_class}, but thresholds={count} makes classes 0 to {count}"


def _sizes_cross(settings: Any) -> str | None:
    if settings.max_size is None or settings.min_size <= settings.max_size:
        return None
    return f"min_size={settings.min_size} is above max_size={settings.max_size}, so no object could stay"


CONFLICTS = (
    Conflict(("max_size", "min_size"), _sizes_cross),
    Conflict(("thresholds", "method"), _too_many_thresholds),
    Conflict(("object_class",), _no_such_class),
    Conflict(("manual",), _wrong_count_by_hand),
    *(_excludes(*pair, complaint) for pair, complaint in EXCLUDES.items()),
    *(_needs(*pair, complaint) for pair, complaint in NEEDS.items()),
    Conflict((), _rule_needs_amounts),
)
