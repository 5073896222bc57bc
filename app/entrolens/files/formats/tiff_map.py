"""A GeoTIFF's pixel size, from its keys (OGC GeoTIFF 1.1)."""

import math
import re
from typing import Any

import numpy as np

from entrolens.core.pixels.calibration import Calibration

_SCALE, _TIE_POINTS, _MATRIX, _KEYS, _NUMBERS, _TEXTS = MAP_TAGS = (33550, 33922, 34264, 34735, 34736, 34737)
_MODEL, _GEOGRAPHIC_SYSTEM, _SYSTEM, _UNIT, _UNIT_SIZE = 1024, 2048, 3072, 3076, 3077
_PROJECTED, _GEOGRAPHIC = 1, 2
_UNITS = {9001: "m", 9002: "ft", 9003: "US survey ft", 9036: "km", 9093: "mile", 9096: "yd", 1025: "mm", 1033: "cm"}
# A file may leave the unit to its EPSG code, of which there are thousands. These common ones are in metres:
# UTM's zones on several datums, Gauss-Krüger's, and national, continental and polar grids.
_ZONES = (
    (32601, 32660), (32701, 32760), (32201, 32260), (32301, 32360), (25828, 25838), (23028, 23038), (26701, 26722),
    (26901, 26923), (6328, 6348), (28348, 28358), (7846, 7859), (31965, 31985), (31466, 31469), (6669, 6692),
    (2176, 2180), (3005, 3018),
)  # fmt: skip
_GRIDS = (
    2056, 2100, 2154, 2157, 2193, 3031, 3034, 3035, 3067, 3310, 3413, 3577, 3763, 3976, 3978, 3979, 3995, 5070, 5179,
    5514, 6350, 6933, 21781, 27700, 28992, 29903, 31287, 31370,
)  # fmt: skip
_MERCATOR = (3857, 3395, 3785, 3832)
_PROJECTION, _MERCATOR_PROJECTION = 3075, 7  # a system without an EPSG code names its projection under this key
_MERCATOR_NAMES = re.compile("(web|pseudo|world).mercator|mercator.auxiliary|popular.visuali", re.IGNORECASE)
_EARTH = 6_378_137  # m, at the equator
_MOST_STRETCH = 1.01  # of the map's metres over the ground's, which Mercator's reaches at 8° of latitude
_MOST_SHEAR = 1e-3  # the cosine between a pixel's sides


def map_scale(tags: dict[int, Any]) -> Calibration | None:
    """From the values of the `MAP_TAGS` that a page has."""
    if _SCALE in tags:
        (width, height), north = tags[_SCALE][:2], np.ravel(tags.get(_TIE_POINTS, np.zeros(6)))[4]
    elif _MATRIX in tags:
        matrix = np.reshape(tags[_MATRIX], (4, 4))
        across, down, north = matrix[:2, 0], matrix[:2, 1], matrix[1, 3]
        width, height = math.hypot(*across), math.hypot(*down)
        if abs(across @ down) > _MOST_SHEAR * width * height:
            return Calibration.unknown("the map's pixels are sheared")
    else:
        return Calibration.unknown("the map has no one pixel size") if tags else None
    keys = _keys(tags)
    system = keys.get(_SYSTEM, 0)
    if keys.get(_MODEL) == _GEOGRAPHIC or (_MODEL not in keys and _GEOGRAPHIC_SYSTEM in keys and not system):
        return Calibration.unknown("the map is in degrees, which are no length")
    is_named_mercator = _MERCATOR_NAMES.search(str(tags.get(_TEXTS)))
    is_mercator = system in _MERCATOR or keys.get(_PROJECTION) == _MERCATOR_PROJECTION or is_named_mercator
    if is_mercator and abs(north) > _EARTH * math.acosh(_MOST_STRETCH):
        return Calibration.unknown("the map is Mercator's, whose metres are not those on the ground")
    is_metric = system in _GRIDS + _MERCATOR or any(first <= system <= last for first, last in _ZONES)
    unit = _UNITS.get(int(keys[_UNIT])) if _UNIT in keys else "m" * is_metric
    if not unit and _UNIT_SIZE in keys:
        width, height, unit = width * keys[_UNIT_SIZE], height * keys[_UNIT_SIZE], "m"
    source = "GeoTIFF's tags"
    names_none = not (unit or system or _UNIT in keys or re.search("f(ee|oo)t|\\bft", str(tags.get(_TEXTS)), re.I))
    if names_none and keys.get(_MODEL) == _PROJECTED:
        unit, source = "m", f"{source}, which name no unit and are taken as metres"
    if not unit:
        return Calibration.unknown("the map does not say whether it is in metres or feet")
    return Calibration.of(f"{width:.14g}", f"{height:.14g}", unit, source=source)


def _keys(tags: dict[int, Any]) -> dict[int, float]:
    """The numeric ones. After a header, each is a code, the tag that holds it, a count, and a value or index."""
    listed, numbers = tags.get(_KEYS, ())[4:], np.ravel(tags.get(_NUMBERS, ()))
    entries = zip(listed[::4], listed[1::4], listed[3::4], strict=False)
    return {code: numbers[value] if place else value for code, place, value in entries if place in (0, _NUMBERS)}
