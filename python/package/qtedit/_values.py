"""Python's values as the library takes them."""

import base64
import json
import os
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Protocol, TypeAlias

from ._errors import InvalidValueError
from ._records import Chapter

Path: TypeAlias = str | os.PathLike[str]
Time: TypeAlias = float | timedelta | str
"""Seconds, or text such as "1:30.5"."""


class BinaryFile(Protocol):
    def read(self, size: int, /) -> bytes: ...
    def seek(self, offset: int, whence: int, /) -> object: ...
    def tell(self) -> int: ...


def time_text(time: Time) -> str:
    if isinstance(time, str):
        return time
    seconds = time.total_seconds() if isinstance(time, timedelta) else time
    return str(seconds) if isinstance(seconds, int) else f"{float(seconds):.9f}"


def shift_text(amount: timedelta) -> str:
    return f"{'-' if amount < timedelta() else '+'}{abs(amount).total_seconds():f}s"


def _plain(value: object) -> object:
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, bytes | bytearray | memoryview):
        return {"base64": base64.b64encode(value).decode()}
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, timedelta):
        return time_text(value)
    if isinstance(value, Chapter):
        return given(start=time_text(value.start), title=value.title, link=value.link)
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"a {type(value).__name__} cannot be part of an edit")


def require_fields(edits: Mapping[str, object]) -> Mapping[str, object]:
    if not isinstance(edits, Mapping) or not all(isinstance(name, str) for name in edits):
        raise TypeError("edits are a mapping with text keys")
    return edits


def tag_value(key: str, value: object) -> object:
    """Where numbers in a row make one value: a location's parts, or a position and its total."""
    name = key.lower()
    if name not in ("location", "track", "disc") or not isinstance(value, tuple | list):
        return value
    parts = value[:2] if name == "location" and list(value[2:]) == [None] else value
    if not parts or not all(isinstance(part, int | float) for part in parts):
        return value
    return ", ".join(f"{part:.9f}" for part in parts) if name == "location" else "/".join(map(str, parts))


def _in_our_forms(name: str, value: object) -> object:
    if name == "shift_date" and isinstance(value, timedelta):
        return shift_text(value)
    if name == "tags" and isinstance(value, Mapping):
        return {key: tag_value(key, one) for key, one in require_fields(value).items()}
    return value if name == "track" and isinstance(value, list) else tag_value(name, value)


def edits_json(edits: Mapping[str, object]) -> str:
    edits = {name: _in_our_forms(name, value) for name, value in require_fields(edits).items()}
    try:
        return json.dumps(edits, default=_plain, allow_nan=False)
    except ValueError as error:
        raise InvalidValueError(str(error)) from None


def given(**fields: object) -> dict[str, object]:
    return {name: value for name, value in fields.items() if value is not None}
