"""Python's values as the library takes them."""

import base64
import json
import os
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Protocol, TypeAlias

from ._errors import InvalidValueError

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
    seconds = time.total_seconds() if isinstance(time, timedelta) else float(time)
    return f"{seconds:.9f}"


def shift_text(amount: timedelta | str) -> str:
    if isinstance(amount, str):
        return amount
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
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"a {type(value).__name__} cannot be part of an edit")


def edits_json(edits: Mapping[str, object]) -> str:
    amount = edits.get("shift_date")
    if isinstance(amount, timedelta):
        edits = {**edits, "shift_date": shift_text(amount)}
    try:
        return json.dumps(edits, default=_plain, allow_nan=False)
    except ValueError as error:
        raise InvalidValueError(str(error)) from None


def given(**fields: object) -> dict[str, object]:
    return {name: value for name, value in fields.items() if value is not None}
