"""Encoding and escaping for InfluxDB's line protocol and for InfluxQL."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, lru_cache
from hashlib import blake2b
from itertools import compress
from typing import NamedTuple

import numpy as np
from msgspec import Struct, json
from msgspec.structs import astuple, fields

from rbi_engine.units import Floats, Ints
from rbi_monitor.store.influx.schema import UNKNOWN

_WORDS = {b"null": b"%g" % UNKNOWN, b"true": b"1", b"false": b"0"}
"""The numbers for what JSON writes as a word. NaN and infinity are null."""
_CONTROL_PICTURES = {code: 0x2400 + code for code in range(32)}
_AMBIGUOUS_BACKSLASH = re.compile(r"\\(?=[ ,=]|\Z)")
_TAG_ESCAPES = str.maketrans({" ": r"\ ", ",": r"\,", "=": r"\="})
_JSON = json.Encoder()
_LINES_A_BLOCK = 2_000
"""Few enough for a block to stay in the processor's cache while it is made."""
_ROW_BITS = 55
"""417 days of nanoseconds, so that a table lies in two or three shards."""


@lru_cache(maxsize=2**17)
def as_tag(name: str) -> str:
    r"""A name as InfluxDB holds it.

    Line protocol cannot say a control character, nor a backslash that ends a tag, and servers disagree on
    one before a separator. Each becomes a character that looks like it.
    """
    return _AMBIGUOUS_BACKSLASH.sub("\N{FULLWIDTH REVERSE SOLIDUS}", name.translate(_CONTROL_PICTURES))


@lru_cache(maxsize=2**17)
def series_key(measurement: str, **tags: str) -> bytes:
    """The measurement and tags that start a line, with the space after them.

    The tags are sorted, which the server parses fastest.
    """
    pairs = (f",{tag}={as_tag(value).translate(_TAG_ESCAPES)}" for tag, value in sorted(tags.items()))
    return f"{measurement}{''.join(pairs)} ".encode(errors="replace")


def line(key: bytes, row: Struct, time: int) -> bytes:
    """Encode one point. None is written as UNKNOWN, and a bool as 1 or 0."""
    template, is_number, is_text = _layout(type(row))
    values = astuple(row)
    numbers = _formatted(list(compress(values, is_number)))
    return template % (key, *numbers, *map(_text, compress(values, is_text)), time)


def table_row(measurement: str, identity: str, row: Struct) -> bytes:
    """A row of a table that is kept as one series. Its time, in ns, is a hash of its identity.

    With a series for each of 10,000 rows, a scan takes the server seven times as long, and a write four.
    Two of a million rows share a time once in 70,000 plants.
    """
    digest = blake2b(identity.encode(errors="replace"), digest_size=8).digest()
    return line(series_key(measurement), row, int.from_bytes(digest) % 2**_ROW_BITS)


def lines(keys: list[bytes], key_of: Ints, columns: Mapping[str, Floats], time_ms: Ints) -> Iterator[bytes]:
    """Encode a point for each row of the columns, with NaN as UNKNOWN, and yield the lines in blocks.

    Row i has the key `keys[key_of[i]]`.
    """
    starts = np.array([b"\n" + key for key in keys], object)
    for first in range(0, len(time_ms), _LINES_A_BLOCK):
        rows = slice(first, first + _LINES_A_BLOCK)
        labels, values = _labelled({name: column[rows] for name, column in columns.items()}, time_ms[rows])
        width, count = len(labels), len(values[0])
        numbers: list[float] = [0] * (width * count)
        for index, own in enumerate(values):
            numbers[index::width] = own
        before = labels * count
        before[::width] = (starts[key_of[rows]] + labels[0]).tolist()
        # As one JSON list the numbers need no string each, and its commas mark where the labels go.
        template = b"%b" + _JSON.encode(numbers)[1:-1].replace(b",", b"%b")
        yield (template % tuple(before))[1:]


def quoted(text: str, mark: str) -> str:
    """Quote text for InfluxQL: a string if `mark` is a single quote, an identifier if it is a double one."""
    return mark + text.replace("\\", "\\\\").replace(mark, "\\" + mark).replace("\n", "\\n") + mark


def any_of(tag: str, names: Iterable[str]) -> str:
    """An InfluxQL condition that a tag is one of these names, in a form that the index can answer."""
    literals = (quoted(as_tag(name), "'") for name in names)
    return "(" + " OR ".join(f'"{tag}" = {literal}' for literal in literals) + ")"


def _labelled(columns: Mapping[str, Floats], time_ms: Ints) -> tuple[list[bytes], list[list[float]]]:
    """The columns that vary, and then the times, each with the text that stands before it in a line.

    Targets and absent mechanisms are the same in every row, so they are formatted once, as part of that text.
    """
    labels, values, label = [], [], b""
    for name, column in columns.items():
        known = np.where(np.isfinite(column), column, UNKNOWN)
        label += name.encode() + b"="
        if (known == known[0]).all():
            label += _formatted([float(column[0])])[0].removesuffix(b".0") + b","
        else:
            labels.append(label)
            values.append(known.tolist())
            label = b","
    return [*labels, label[:-1] + b" "], [*values, time_ms.tolist()]


class _Layout(NamedTuple):
    """The line of one kind of row, with its numbers first and then its texts."""

    template: bytes
    is_number: list[bool]
    is_text: list[bool]


@cache
def _layout(kind: type[Struct]) -> _Layout:
    is_text = {field.name: field.type is str for field in fields(kind)}
    pairs = ",".join(f"{name}=%b" for name in sorted(is_text, key=is_text.__getitem__))
    return _Layout(f"%b{pairs} %d".encode(), [not each for each in is_text.values()], [*is_text.values()])


@lru_cache(maxsize=2**10)
def _text(value: str) -> bytes:
    escaped = value.replace("\\", "\\\\").replace('"', '\\"').replace("\n", " ")
    return b'"%b"' % escaped.encode(errors="replace")


def _formatted(values: list[float | None]) -> list[bytes]:
    """Format a row's numbers through msgspec, which is exact and ten times as fast as Python."""
    text = _JSON.encode(values)[1:-1]
    for word, number in _WORDS.items():
        if word[0] in text:  # No number has these letters, and one letter is far quicker to look for.
            text = text.replace(word, number)
    return text.split(b",") if values else []
