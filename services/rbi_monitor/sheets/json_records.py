"""JSON and JSON Lines as flat records."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import msgspec
import numpy as np

from rbi_monitor.errors import InputError, Problem, TooLargeError
from rbi_monitor.limits import MAX_COLUMNS, MAX_JSON_DEPTH, MAX_NAME_CHARS
from rbi_monitor.sheets.cells import Cell, is_blank
from rbi_monitor.sheets.encoding import first_chars
from rbi_monitor.sheets.sheet import SPARE_ROWS, Block, Sheet, check_cells, too_many_columns, too_many_rows

Payload = bytes | msgspec.Raw
Record = dict[str, Any]

_decode = msgspec.json.Decoder().decode
_decode_whole = msgspec.json.Decoder(msgspec.Raw).decode
_decode_items = msgspec.json.Decoder(list[msgspec.Raw]).decode
_COMMENT = r"[ \t]*(?://|#|```).*"
_COMMENT_LINES = re.compile(f"^{_COMMENT}".encode(), re.MULTILINE)
_START = re.compile(rf"""(?:{_COMMENT}\n)*\s*(\{{\s*["}}']|\[\s*([{{\[\]]|$))""")
_RECORD_LINE = re.compile(r'^\s*\{\s*".*\}\s*$', re.MULTILINE)
_NOT_A_NUMBER = re.compile(rb'("(?:[^"\\]|\\.)*+"?)|(-?Infinity|NaN)')
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},:'))
_BRACES_AS_BRACKETS = bytes.maketrans(b"{}", b"[]")
_START_CHARS = 2**16
_CONTAINERS_PER_ROW = 3
_TOO_DEEP = f"JSON nested more than {MAX_JSON_DEPTH} deep"


@dataclass
class JsonRecords:
    """Decoded payloads. A payload may hold several records, or be unusable."""

    records: list[Record] = field(default_factory=list)
    origins: list[int] = field(default_factory=list)
    """For each record, the index of its payload."""
    faults: dict[int, str] = field(default_factory=dict)


def is_json(utf8: bytes) -> bool:
    """Whether a text is JSON or JSON Lines. Later lines count too, since the first may be truncated."""
    text = first_chars(utf8, _START_CHARS)
    return bool(_START.match(text) or _RECORD_LINE.search(text[:2000]))


def split_json(data: bytes, source: str, max_rows: int) -> tuple[Sequence[int], Sequence[Payload]]:
    """The payloads of a document with their numbers: the lines of JSON Lines, or else counted from 1."""
    most = _CONTAINERS_PER_ROW * (max_rows + SPARE_ROWS)
    if len(data) > most:
        marks = _structure(data)
        if max(marks.count(b"["), marks.count(b",") - marks.count(b":")) > most:
            raise too_many_rows(source, max_rows)
    try:
        items = _items(data, source)
        numbers: Sequence[int] = range(1, len(items) + 1)
    except msgspec.DecodeError:
        if (bare := _COMMENT_LINES.sub(b"", data)) != data:
            return split_json(bare, source, max_rows)
        numbers, items = _lines(data, source, max_rows)
    if len(items) > max_rows:
        raise too_many_rows(source, max_rows)
    return numbers, items


def _items(data: bytes, source: str) -> Sequence[Payload]:
    if b"NaN" in data or b"Infinity" in data:
        data = _quote_non_numbers(data)
    is_array = data.lstrip().startswith(b"[")
    try:
        items = _decode_items(data) if is_array else [_decode_whole(data)]
    except RecursionError:
        raise TooLargeError(Problem(_TOO_DEEP, source)) from None
    if _is_too_deep(data):
        raise TooLargeError(Problem(_TOO_DEEP, source))
    if not is_array and b"[" in data and len(wrapped := decode_records(items).records) > 1:
        return [msgspec.json.encode(record) for record in wrapped]
    return items


def _lines(data: bytes, source: str, max_rows: int) -> tuple[list[int], list[bytes]]:
    if data.count(b"\n") > max_rows + SPARE_ROWS:
        raise too_many_rows(source, max_rows)
    lines = data.split(b"\n")
    numbers = [number for number, line in enumerate(lines, 1) if line.strip()]
    lines = [lines[number - 1] for number in numbers]
    whole = decode_records(lines[:20]).origins
    # The last item of an array on several lines is also a whole object on a line of its own.
    if (
        not whole
        or (data.lstrip().startswith(b"[") and whole[0] > 0)
        or lines[0].rstrip().endswith((b"[", b"{"))
    ):
        raise InputError(_syntax_problem(data, source))
    return numbers, lines


def _syntax_problem(data: bytes, source: str) -> Problem:
    try:
        json.loads(data)
    except json.JSONDecodeError as error:
        return Problem(
            f"this is not valid JSON: {error.msg}, at character {error.colno}", source, error.lineno
        )
    except (ValueError, RecursionError):
        pass
    return Problem("this is not valid JSON", source)


def _quote_non_numbers(data: bytes) -> bytes:
    """Python's encoder writes NaN, which JSON lacks. As text, it spoils only its own record."""
    return _NOT_A_NUMBER.sub(lambda found: found[1] or b'"%s"' % found[2], data)


def _structure(data: bytes) -> bytes:
    """The brackets, commas and colons outside of strings, with braces as brackets."""
    if b"\\" in data:
        data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = data.translate(_BRACES_AS_BRACKETS, _NOT_STRUCTURE).replace(b'""', b"")
    if b'"' not in marks:
        return marks
    chars = np.frombuffer(marks, np.uint8)
    is_quote = chars == ord('"')
    return bytes(chars[~(np.logical_xor.accumulate(is_quote) | is_quote)].data)


def _is_too_deep(valid: bytes) -> bool:
    brackets = _structure(valid.translate(None, b",:"))
    for _ in range(MAX_JSON_DEPTH):
        brackets = brackets.replace(b"[]", b"")
    return bool(brackets)


def decode_payload(payload: Payload) -> Any:
    """Decodes one JSON value, allowing a byte order mark and NaN. Raises ValueError with the reason."""
    data = bytes(payload)
    try:
        try:
            value = _decode(data)
        except msgspec.DecodeError:
            value = _decode(_quote_non_numbers(data.removeprefix(b"\xef\xbb\xbf").rstrip(b"\x00")))
    except RecursionError:
        raise ValueError(_TOO_DEEP) from None
    except (msgspec.DecodeError, UnicodeError) as error:
        cause = str(error).removeprefix("JSON is malformed: ") if _is_utf8(data) else "it must be in UTF-8"
        raise ValueError(f"this is not valid JSON: {cause}") from None
    if data.count(b"{") + data.count(b"[") > MAX_JSON_DEPTH and _is_too_deep(data):
        raise ValueError(_TOO_DEEP)
    return value


def _is_utf8(data: bytes) -> bool:
    """Whether bytes are UTF-8 text. UTF-16 without its mark would pass but for its zeros."""
    return data.decode(errors="ignore").encode() == data and 0 not in data[:2]


def decode_records(payloads: Sequence[Payload]) -> JsonRecords:
    """Decodes payloads into flat records, with a fault for each payload that is unusable.

    Each payload is an object, an array of them, or an object that wraps such an array.
    """
    try:
        return JsonRecords(list(map(_decode_flat, payloads)), list(range(len(payloads))))
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        decoded = JsonRecords()
    for index, payload in enumerate(payloads):
        try:
            records = _records(payload)
        except ValueError as error:
            decoded.faults[index] = str(error)
        else:
            decoded.records += records
            decoded.origins += [index] * len(records)
    return decoded


_Flat = dict[str, str | int | float | bool | None]
_decode_flat = msgspec.json.Decoder(_Flat).decode
_decode_flat_records = msgspec.json.Decoder(_Flat | list[_Flat]).decode


def _records(payload: Payload) -> list[Record]:
    try:
        flat = _decode_flat_records(payload)
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        records, keys_left = [], len(bytes(payload)) + MAX_COLUMNS
        for record in _unwrap(decode_payload(payload), {}):
            records.append(record)
            if (keys_left := keys_left - len(record)) < 0:
                raise ValueError(
                    "too many keys stand beside the array, and would hold for each item"
                ) from None
        return records
    return flat if isinstance(flat, list) else [flat]


def _unwrap(value: Any, outer: Record) -> Iterator[Record]:
    """What stands beside an array of objects, such as the sensor's name, holds for each of them."""
    if isinstance(value, list):
        for item in value:
            yield from _unwrap(item, outer)
        return
    if not isinstance(value, dict):
        raise ValueError("the JSON must be an object or an array of objects")
    record = outer | dict(_flatten(value, ""))
    if len(record) > MAX_COLUMNS:
        raise ValueError(f"more than {MAX_COLUMNS:,} keys")
    arrays = [
        key for key, item in record.items() if isinstance(item, list) and item and isinstance(item[0], dict)
    ]
    has_own_reading = any(key.lower().startswith("thickness") for key in value if key not in arrays)
    inner = record.pop(arrays[0]) if len(arrays) == 1 and not has_own_reading else None
    record = {key: msgspec.json.encode(v).decode() if isinstance(v, list) else v for key, v in record.items()}
    if inner is None:
        yield record
    else:
        yield from _unwrap(inner, {k: v for k, v in record.items() if len(f"{k}{v}") <= 2 * MAX_NAME_CHARS})


def _flatten(value: Record, prefix: str) -> Iterator[tuple[str, Any]]:
    for key, item in value.items():
        if isinstance(item, dict):
            yield from _flatten(item, f"{prefix}{key[:MAX_NAME_CHARS]}.")
        else:
            yield prefix + key, item


def json_sheet(data: bytes, source: str, max_rows: int) -> Sheet:
    """The records as one table under all of their keys, which stand on line 0."""
    numbers, payloads = split_json(data, source, max_rows)
    decoded = decode_records(payloads)
    if decoded.faults:
        raise InputError(*(Problem(why, source, numbers[index]) for index, why in decoded.faults.items()))
    keys = list({key: None for record in decoded.records for key in record if not is_blank(key)})
    if len(keys) > MAX_COLUMNS:
        raise too_many_columns(source)
    check_cells(len(decoded.records), len(keys), source)
    columns: list[list[Cell]] = [[key, *(record.get(key) for record in decoded.records)] for key in keys]
    block = Block([0, *(numbers[index] for index in decoded.origins)], columns)
    return Sheet(source, blocks=lambda: iter([block]), form="JSON")
