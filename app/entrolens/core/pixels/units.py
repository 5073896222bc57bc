"""Units of length, angle and time, as files spell them."""

import math
import re
import unicodedata

# The lengths that results are given in. Any other is converted to one of them.
METRES = {"Å": 1e-10, "nm": 1e-9, "µm": 1e-6, "mm": 1e-3, "cm": 0.01, "inch": 0.0254, "ft": 0.3048, "m": 1.0}
DEGREES = {"deg": 1.0, "arcmin": 1 / 60, "arcsec": 1 / 3600, "mas": 1 / 3.6e6, "rad": 180 / math.pi}

_PREFIXES = (
    ("y", "yocto", -24), ("z", "zepto", -21), ("a", "atto", -18), ("f", "femto", -15), ("p", "pico", -12),
    ("n", "nano", -9), ("u", "micro", -6), ("m", "milli", -3), ("c", "centi", -2), ("d", "deci", -1), ("", "", 0),
    ("da", "deca", 1), ("h", "hecto", 2), ("k", "kilo", 3), ("M", "mega", 6), ("G", "giga", 9), ("T", "tera", 12),
    ("P", "peta", 15), ("E", "exa", 18), ("Z", "zetta", 21), ("Y", "yotta", 24),
)  # fmt: skip
_CYRILLIC_PREFIXES = (
    ("п", "пико", -12), ("н", "нано", -9), ("мк", "микро", -6), ("м", "милли", -3), ("с", "санти", -2),
    ("д", "деци", -1), ("", "", 0), ("к", "кило", 3),
)  # fmt: skip


def _prefixed(prefixes: tuple[tuple[str, str, int], ...], symbols: str, words: str) -> dict[str, float]:
    found = {short + symbol: float(f"1e{power}") for short, _, power in prefixes for symbol in symbols.split()}
    return found | {long + word: float(f"1e{power}") for _, long, power in prefixes for word in words.split()}


def _spelt(sizes: dict[str, float]) -> dict[str, float]:
    return {name: size for names, size in sizes.items() for name in names.split()}


_LENGTHS = (
    _prefixed(_PREFIXES, "m", "meter metre")
    | _prefixed(_CYRILLIC_PREFIXES, "м", "метр")
    | _spelt(
        {
            "å a angstrom ångström angstroem ang ангстрем": 1e-10,
            "u micron mikron mikrometer микрон мк": 1e-6,
            "thou mil": 2.54e-5,
            'inch inches in " дюйм': 0.0254,
            "ft foot feet internationalfoot фут": 0.3048,
            "ussurveyft ussurveyfoot ussurveyfeet usft ftus footus": 1200 / 3937,
            "yd yard": 0.9144,
            "mi mile": 1609.344,
        }
    )
)
_ANGLES = _spelt(
    {
        "deg degree ° град градус": DEGREES["deg"],
        "arcmin arcminute amin": DEGREES["arcmin"],
        "arcsec arcsecond asec": DEGREES["arcsec"],
        "mas milliarcsec milliarcsecond": DEGREES["mas"],
    }
) | {name: size * DEGREES["rad"] for name, size in _prefixed(_PREFIXES, "rad", "radian").items()}
_TIMES = (
    _prefixed(_PREFIXES, "s sec", "second sec")
    | _prefixed(_CYRILLIC_PREFIXES, "с сек", "секунда")
    | _spelt({"min minute мин минута": 60, "h hr hour ч час": 3600, "d day сут день": 86400})
)
_NO_UNITS = ("", "px", "pix", "pixel", "pixels", "referenceframe", "none", "unknown", "пиксель", "пикс")


def metres_in(unit: str) -> float | None:
    return _looked_up(unit, _LENGTHS)


def seconds_in(unit: str) -> float | None:
    return _looked_up(unit, _TIMES)


def is_unit(unit: str) -> bool:
    """False for what files write when they have none."""
    return _plain(unit).lower() not in _NO_UNITS


def usual_unit(unit: str) -> str:
    """The unit that sizes in this one are given in. One that is not known stays as it is."""
    for spellings, usual, other in ((_LENGTHS, METRES, ("nm", "m")), (_ANGLES, DEGREES, ("rad", "rad"))):
        if size := _looked_up(unit, spellings):
            same = (name for name in usual if math.isclose(usual[name], size, rel_tol=1e-5))  # both feet are "ft"
            return next(same, other[size > 1e-6])
    return unit.strip("\0 \t\r\n")


def converted(value: float | None, unit: str, wanted: str) -> float | None:
    """None where the units do not measure the same thing."""
    if value is None or _plain(unit) == _plain(wanted):
        return value
    for spellings in (_LENGTHS, _ANGLES, _TIMES):
        if (size := _looked_up(unit, spellings)) and (other := _looked_up(wanted, spellings)):
            return value if size == other else float(f"{value * size / other:.14g}")
    return None


def _looked_up(unit: str, sizes: dict[str, float]) -> float | None:
    name = _plain(unit)
    name = name.lower() if name.isupper() else name  # "MM" is no megametre
    singular = name.lower().removesuffix("s") if len(name) > len("mas") else name  # "ms" is no plural of metre
    return next((sizes[one] for one in (name, name.lower(), singular) if one in sizes), None)


def _plain(unit: str) -> str:
    """With one letter for micro, and nothing between words. UTF-8 and Windows's Cyrillic may come as Latin-1."""
    if re.fullmatch("[à-ÿ]+", unit):
        unit = unit.encode("latin-1").decode("cp1251")
    name = unicodedata.normalize("NFKC", unit.replace("Âµ", "u").replace("Î¼", "u"))
    return re.sub(r"[\s\0_.-]", "", name).replace("μ", "u").replace("Μ", "U")
