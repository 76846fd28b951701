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
_LEADING_MARKS = re.compile(b"(?:%b)+" % codecs.BOM_UTF8)
_WESTERN = "Windows-1252"
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode(_WESTERN, "replace") for byte in range(128, 256)}
_SAMPLE_BYTES = 65_536
GUESSED = " (if names look wrong, pass --encoding)"
"""Follows the name of an encoding that the file does not show for certain."""


def decode_text(data: bytes, source: str) -> str:
    """A file as text in its detected encoding. Raises InputError if it is not text."""
    return text_from(to_utf8(data, source)[0])


def to_utf8(data: bytes, source: str, encoding: str | None = None) -> tuple[bytes, str]:
    """The file in UTF-8, with every line ending in a line feed, and the name of the encoding that it had.

    It is left as bytes, so that a large file need not be copied.
    """
    encoding = encoding or _wide_encoding(data)
    try:
        data, encoding = (utf8(data.decode(encoding)), encoding) if encoding else _from_narrow(data)
    except UnicodeError:
        raise InputError(Problem(f"this is not {encoding} text, or it is cut short", source)) from None
    data = _LEADING_MARKS.sub(b"", data, 1) if data.startswith(codecs.BOM_UTF8) else data
    data = data.rstrip(b"\x00\x1a")
    if b"\x00" in data or data.startswith(b"%PDF"):
        raise InputError(Problem("this is neither text nor a workbook", source))
    return _with_line_feeds(data) if b"\r" in data else data, encoding


def utf8(text: str) -> bytes:
    """Any text as UTF-8, even half of a surrogate pair."""
    return text.encode(errors="surrogatepass")


def text_from(data: bytes) -> str:
    """Undoes `utf8`."""
    return data.decode(errors="surrogatepass")


def first_chars(data: bytes, count: int) -> str:
    """The start of a text in UTF-8."""
    return codecs.getincrementaldecoder("utf-8")("surrogatepass").decode(data[: 4 * count])[:count]


def _with_line_feeds(data: bytes) -> bytes:
    plain = data.replace(b"\r", b"")
    if len(data) - len(plain) == data.count(b"\r\n"):
        return plain
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2].count(0), data[1:200:2].count(0)
    if max(even, odd) > len(data[:200]) / 4 and min(even, odd) < max(even, odd) / 10:
        return "UTF-16-BE" if even > odd else "UTF-16-LE"
    return None


def _from_narrow(data: bytes) -> tuple[bytes, str]:
    try:
        if not data.isascii():
            data.decode("utf-8-sig")  # With its mark, even ASCII would take two bytes a character.
        return data, "UTF-8"
    except UnicodeDecodeError as error:
        start = data.rfind(b"\n", 0, len(data) - len(error.object) + error.start) + 1
    text = data.decode(errors="surrogateescape")
    # Detection is erratic on a few accents, so it is asked only about whole words in another script.
    if re.search("[\udc80-\udcff]{4}", text):
        from charset_normalizer import from_bytes

        sample = data[start : start + _SAMPLE_BYTES]
        if best := from_bytes(sample.rpartition(b"\n")[0] or sample).best():
            return utf8(data.decode(best.encoding, "replace")), best.encoding + GUESSED
    return utf8(text.translate(_STRAY_BYTES)), _WESTERN + GUESSED
