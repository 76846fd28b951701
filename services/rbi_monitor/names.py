"""How the names of components, CMLs and sensors are matched."""

import unicodedata


def name_key(name: str) -> str:
    """The form in which two spellings of one name are equal: case and surrounding spaces do not count."""
    if name.isascii():
        return name.strip().lower()
    return unicodedata.normalize("NFC", name).replace("\N{NO-BREAK SPACE}", " ").strip().casefold()
