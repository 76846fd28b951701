"""How the names of components, CMLs and sensors are matched."""

import re
import unicodedata

_DIGITS = re.compile(r"[0-9]+")


def name_key(name: str) -> str:
    """The form in which two spellings of one name are equal: case and surrounding spaces do not count."""
    if name.isascii():
        return name.strip().lower()
    return unicodedata.normalize("NFC", name).replace("\N{NO-BREAK SPACE}", " ").strip().casefold()


def natural_order(name: str) -> tuple[str, str]:
    """A sort key that puts 2 before 10."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(12), name), name
