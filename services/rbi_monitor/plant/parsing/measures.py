"""The units in which a column may be written, and their conversion to the column's own."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rbi_engine.units import ATMOSPHERE_KPA, MM_PER_INCH
from rbi_monitor.sheets.headers import unit_of, words_of

_KPA_PER_PSI = 6.894757293168361
_M2_PER_FT2 = 0.3048**2
_MM = {"mm": 1, "um": 1e-3, "cm": 10, "m": 1000, "in": MM_PER_INCH, "mils": MM_PER_INCH / 1000, "ft": 304.8}
_KPA = {"kpa": 1, "mpa": 1000, "bar": 100, "psi": _KPA_PER_PSI, "kgcm2": 98.0665, "kgfcm2": 98.0665}
_M2 = {"m2": 1, "sqm": 1, "ft2": _M2_PER_FT2, "sqft": _M2_PER_FT2}
_YEAR = ("y", "yr", "year", "a")


class Conversion(NamedTuple):
    """A linear unit conversion: multiply by `scale`, then add `offset`."""

    scale: float = 1.0
    offset: float = 0.0

    def __call__(self, value: float) -> float:
        """Rounded to 12 digits, so that 0.3 in is 7.62 mm exactly as a reading of 7.62 mm is."""
        return value if self == (1, 0) else float(f"{value * self.scale + self.offset:.12g}")


class Measure(NamedTuple):
    """A physical quantity, such as length or pressure, with the units in which it may be written."""

    suffix: str
    """The end of a column's name that gives its unit."""
    label: str
    conversions: Mapping[str, Conversion]
    """By spelling. The empty spelling is there only where a bare number can mean just one thing."""
    examples: str = ""

    def conversion(self, words: Sequence[str], currency: str) -> Conversion | None:
        """The conversion from the unit that the words name.

        None if the words are not a unit of this measure. Money may name the plant's currency.
        """
        if len(words) > 1 and words[0] == "in" and (found := self.conversion(words[1:], currency)):
            return found
        words = [word for word in words if word not in ("per", currency.casefold())]
        return self.conversions.get(unit_of(" ".join(words)) or "".join(words))


def _scaled(scales: Mapping[str, float], divisor: float = 1) -> dict[str, Conversion]:
    return {unit: Conversion(scale / divisor) for unit, scale in scales.items()}


def _same(*spellings: str) -> dict[str, Conversion]:
    return dict.fromkeys(spellings, Conversion())


# A pressure that does not say is taken as gauge: design pressures are, and it gives the larger release.
_PRESSURES = {
    unit + kind: Conversion(scale, offset=-ATMOSPHERE_KPA if kind in ("a", "abs") else 0)
    for unit, scale in _KPA.items()
    for kind in ("", "g", "gauge", "a", "abs")
}
_ABSOLUTE_PRESSURES = {unit + kind: scale for unit, scale in _KPA.items() for kind in ("", "a", "abs")}
_RATES = {"mm_y": 1, "in_y": MM_PER_INCH, "mpy": MM_PER_INCH / 1000, **{f"um{year}": 1e-3 for year in _YEAR}}
_STRESSES = {"mpa": 1, "nmm2": 1, "kpa": 1e-3, "ksi": _KPA_PER_PSI, "psi": _KPA_PER_PSI / 1000}
_TEMPERATURES = {
    "c": Conversion(),
    "f": Conversion(5 / 9, offset=-160 / 9),
    "k": Conversion(1, offset=-273.15),
}
_MASSES = {"kg": 1, "lb": 0.45359237, "t": 1000, "tonne": 1000, "tonnes": 1000}
_PER_VOLUME = {"m3": 1, "bbl": 1 / 0.158987294928, "ft3": 1 / 0.3048**3}
_AREA_RISKS = {area + year: scale for area, scale in _M2.items() for year in _YEAR}
_PER_YEAR = _same("", *_YEAR, *(f"1{year}" for year in _YEAR)) | {"percent": Conversion(0.01)}

PLAIN = Measure("", "", _same(""))
FRACTION = Measure("", "", {"": Conversion(), "percent": Conversion(0.01)}, "%")
TEMPERATURE_SHIFT = Measure("_c", "°C", _scaled({"c": 1, "k": 1, "f": 5 / 9}), "C or F")

_BY_SUFFIX = (
    Measure("_mm_y", "mm/y", _scaled(_RATES), "mm/y, mpy or in/y"),
    Measure("_mm", "mm", _scaled(_MM), "mm, in or mils"),
    Measure("_m", "m", _scaled(_MM, 1000), "m or ft"),
    Measure("_kpag", "kPa gauge", _PRESSURES, "kPag, barg or psig"),
    Measure("_kpa", "kPa", _scaled(_ABSOLUTE_PRESSURES), "kPa, bara or psia"),
    Measure("_mpa", "MPa", _scaled(_STRESSES), "MPa, ksi or psi"),
    Measure("_c", "°C", _TEMPERATURES, "C or F"),
    Measure("_kg", "kg", _scaled(_MASSES), "kg, t or lb"),
    Measure("_per_m2", "per m²", _scaled({unit: 1 / m2 for unit, m2 in _M2.items()}), "per m2 or per ft2"),
    Measure("_per_m3", "per m³", _scaled(_PER_VOLUME), "per m3 or per bbl"),
    Measure("_m2", "m²", _scaled(_M2), "m2 or ft2"),
    Measure("_m2_y", "m²/y", _scaled(_AREA_RISKS), "m2/y or ft2/y"),
    Measure("_per_y", "per year", _PER_YEAR, "per year"),
    Measure("_per_day", "per day", _same("day", "d"), "per day"),
    Measure("_years", "years", _same("", "years", "yrs", *_YEAR), "years"),
    Measure("_deg", "°", _same("", "deg", "degrees", "°"), "degrees"),
    Measure("_ppm", "ppm", _same("ppm", "ppmw", "mgl", "mgkg"), "ppm"),
    Measure("_ppb", "ppb", _scaled({"ppb": 1, "ugl": 1, "ppm": 1000, "mgl": 1000}), "ppb or ppm"),
    Measure("_m_s", "m/s", _scaled({"ms": 1, "fts": 0.3048, "fps": 0.3048}), "m/s or ft/s"),
    Measure("_pa", "Pa", _same("pa"), "Pa"),
    Measure("_pa_s", "Pa·s", _scaled({"pas": 1, "mpas": 1e-3, "cp": 1e-3}), "Pa s or cP"),
    Measure("_kg_m3", "kg/m³", _scaled({"kgm3": 1, "lbft3": _MASSES["lb"] / 0.3048**3}), "kg/m3 or lb/ft3"),
    Measure("_ohm_cm", "Ω·cm", _scaled({"ohmcm": 1, "ohmm": 100}), "ohm cm or ohm m"),
    Measure("_hb", "HB", _same("hb", "hbw", "bhn", "brinell"), "HB"),
    Measure("_percent", "%", _same("percent", "wt%", "%wt") | {"ppm": Conversion(1e-4)}, "% or ppm"),
)


def measure_of(column: str) -> Measure:
    """The quantity in a numeric column, known from the unit at the end of its name."""
    if column.endswith(("_fraction", "_efficiency")):
        return FRACTION
    if column.endswith("_shift_c"):
        return TEMPERATURE_SHIFT
    return next((measure for measure in _BY_SUFFIX if column.endswith(measure.suffix)), PLAIN)


def conversion_between(unit: str, to_unit: str) -> Conversion | None:
    """The conversion from one unit to another, or None if they are not of one measure.

    It is None too where only one of two pressures says that it is absolute, since the other may be either.

    >>> conversion_between("°C", "degF")(100), conversion_between("bara", "kPa")
    (212.0, None)
    """
    words, to_words = words_of(unit), words_of(to_unit)
    if words == to_words or (words == ("ph",) and not to_words):
        return Conversion()
    found = [
        Conversion(given.scale / wanted.scale, (given.offset - wanted.offset) / wanted.scale)
        for measure in (_BY_SUFFIX if to_words else ())
        if (given := measure.conversion(words, "")) and (wanted := measure.conversion(to_words, ""))
    ]
    return found[0] if len({each.offset for each in found}) == 1 else None


def unit_label(column: str) -> str:
    """The unit of a column as it is shown to users, such as `mm/y`."""
    return measure_of(column).label
