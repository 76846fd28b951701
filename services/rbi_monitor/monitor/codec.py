"""Stored values: MessagePack, behind one byte that gives the version of the format."""

from typing import Generic, TypeVar

from msgspec import msgpack

from rbi_monitor.errors import FormatError

T = TypeVar("T")


class Codec(Generic[T]):
    def __init__(self, kind: type[T], what: str, version: int) -> None:
        self._decoder = msgpack.Decoder(kind)
        self._what = what
        self._version = version
        self._prefix = bytes([version])

    def encode(self, value: T) -> bytes:
        return self._prefix + msgpack.encode(value)

    def decode(self, data: bytes) -> T:
        if data[0] > self._version:
            raise FormatError(self._what, data[0], self._version)
        return self._decoder.decode(memoryview(data)[1:])
