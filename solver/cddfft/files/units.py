"""The one table of units, for files and keys alike."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from cddfft.arrays import Array

_INCH, _POUND, _KILOPOND = 0.0254, 4.4482216152605, 9.80665
# By dimension: the spellings of each unit, of which the first is its name, and its size in SI units.
_TABLE = {
    "length": {
        "angstrom å ångström": 1e-10,
        "nm nanometre nanometer нм": 1e-9,
        "um micron micrometre micrometer mikrometer microm mum мкм": 1e-6,
        "mm millimetre millimeter мм": 1e-3,
        "cm centimetre centimeter": 1e-2,
        "m metre meter": 1.0,
        "in inch inches": _INCH,
    },
    "force": {
        "N newton н": 1.0,
        "daN": 10.0,
        "kN kilonewton кн": 1e3,
        "kgf kp": _KILOPOND,
        "lbf lb lbs": _POUND,
        "kip": 1e3 * _POUND,
    },
    "stress": {
        "Pa": 1.0,
        "kPa": 1e3,
        "MPa мпа": 1e6,
        "GPa гпа": 1e9,
        "psi": _POUND / _INCH**2,
        "ksi kpsi": 1e3 * _POUND / _INCH**2,
        "kgf/mm2 kg/mm2": 1e6 * _KILOPOND,
    },
    "fraction": {
        "fraction 1 - – dimensionless unitless": 1.0,
        "percent % pct prozent percentage": 1e-2,
        "permille ‰": 1e-3,
        "microstrain micro-strain uε ue ustrain": 1e-6,
    },
    "angle": {"rad radian": 1.0, "deg ° degree grad": math.pi / 180},
    "temperature": {"K kelvin": 1.0, "°C c degc celsius": 1.0, "°F degf fahrenheit": 5 / 9},
    "time": {"s sec second": 1.0, "min": 60.0, "h hr hour": 3600.0},
    "grain size number": {"astm": math.nan},
    "pixels": {"pixels px pixel voxel": math.nan},
}
_ZEROS = {"°C": 273.15, "°F": 459.67 * 5 / 9}
_QUOTIENTS = {"force/area": "stress", "length/length": "fraction", "fraction/time": "rate"}
POWERS = {"length": 1, "area": 2, "volume": 3}


class Unit(NamedTuple):
    name: str  # for an area or a volume, that of its length
    dimension: str
    size: float

    def to_si(self, values: Array) -> Array:
        if self.name == "astm":  # ASTM E112: 2^(G-1) grains in a square inch at 100×. This is the diameter of one.
            return (4 / math.pi * (_INCH / 100) ** 2 / 2 ** (values - 1)) ** 0.5
        return values * self.size + _ZEROS.get(self.name, 0.0)

    def __str__(self) -> str:
        return self.name.replace("um", "µm")


_SPELLINGS = {
    spelling.casefold(): Unit(spellings.split()[0], dimension, size)
    for dimension, units in _TABLE.items()
    for spellings, size in units.items()
    for spelling in spellings.split()
}
UNITS = {unit.name: unit for unit in _SPELLINGS.values()}
METRES = {name: unit.size for name, unit in UNITS.items() if unit.dimension == "length"}


def _power_of_a_length(text: str) -> Unit | None:
    for dimension, pattern in (("area", r"sq(?:uare)?(.+)|(.+?)(?:2|squared)"), ("volume", r"cubic(.+)|(.+)3")):
        if (match := re.fullmatch(pattern, text)) and (base := unit_named(match[1] or match[2])):
            if base.dimension == "length":
                return Unit(base.name, dimension, base.size ** POWERS[dimension])
            return base if base.dimension == "pixels" else None
    return None


def _quotient(text: str) -> Unit | None:
    above, slash, below = re.sub(r"^per", "/", re.sub(r"^(\w+)[-−]1$", r"/\1", text)).rpartition("/")
    top, bottom = (unit_named(above or "1"), unit_named(below)) if slash else (None, None)
    if not (top and bottom) or not (above or bottom.dimension == "time"):  # d/µm is in µm
        return None
    dimension, size = f"{top.dimension}/{bottom.dimension}", top.size / bottom.size
    dimension = _QUOTIENTS.get(dimension, dimension)
    same = (unit for unit in UNITS.values() if unit.dimension == dimension and math.isclose(unit.size, size))
    return next(same, Unit(f"{above or 1}/{below}", dimension, size))


@lru_cache(maxsize=4096)
def unit_named(text: str) -> Unit | None:
    """However it is written, as in `µm²`, `square microns`, `N/mm^2` or `s-1`."""
    if len(text) > 40:
        return None
    text = re.sub(r"[\s^*.{}$\\()]", "", unicodedata.normalize("NFKC", text.replace("º", "°")).casefold())
    text = text.replace("μ", "u")
    singular = text.removesuffix("s") if len(text) > 3 else text
    return _SPELLINGS.get(text) or _SPELLINGS.get(singular) or _quotient(text) or _power_of_a_length(text)


def units_of(dimensions: tuple[str, ...]) -> str:
    return ", ".join(name for name, unit in UNITS.items() if unit.dimension in dimensions)
