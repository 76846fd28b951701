"""Detecting a text file's encoding, since spreadsheets and gauges often do not save UTF-8."""

import codecs
import re

from rbi_monitor.errors import InputError, Problem

_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
)
_WESTERN = "Windows-1252"
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode(_WESTERN, "replace") for byte in range(128, 256)}
_SAMPLE_BYTES = 65_536
GUESSED = " (if names look wrong, pass --encoding)"
"""Follows the name of an encoding that the file does not show for certain."""


def decode_text(data: bytes, source: str) -> str:
    """A file as text in its detected encoding. Raises InputError if it is not text."""
    return decode(data, source)[0]


def decode(data: bytes, source: str, encoding: str | None = None) -> tuple[str, str]:
    """The text, with every line ending in a line feed, and the name of its encoding."""
    encoding = encoding or _wide_encoding(data)
    try:
        text, encoding = (data.decode(encoding), encoding) if encoding else _decode_narrow(data)
    except UnicodeError:
        raise InputError(Problem(f"this is not {encoding} text, or it is cut short", source)) from None
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text or text.startswith("%PDF"):
        raise InputError(Problem("this is neither text nor a workbook", source))
    if "\r" in text:
        text = _with_line_feeds(text)
    return text, encoding


def _with_line_feeds(text: str) -> str:
    plain = text.replace("\r", "")
    if len(text) - len(plain) == text.count("\r\n"):
        return plain
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2].count(0), data[1:200:2].count(0)
    if max(even, odd) > len(data[:200]) / 4 and min(even, odd) < max(even, odd) / 10:
        return "UTF-16-BE" if even > odd else "UTF-16-LE"
    return None


def _decode_narrow(data: bytes) -> tuple[str, str]:
    try:
        # With its mark, even ASCII would take two bytes a character.
        return data.decode("utf-8-sig"), "UTF-8"
    except UnicodeDecodeError as error:
        start = data.rfind(b"\n", 0, len(data) - len(error.object) + error.start) + 1
    text = data.decode(errors="surrogateescape")
    # Detection is erratic on a few accents, so it is asked only about whole words in another script.
    if re.search("[\udc80-\udcff]{4}", text):
        from charset_normalizer import from_bytes

        sample = data[start : start + _SAMPLE_BYTES]
        if best := from_bytes(sample.rpartition(b"\n")[0] or sample).best():
            return data.decode(best.encoding, "replace"), best.encoding + GUESSED
    return text.translate(_STRAY_BYTES), _WESTERN + GUESSED
