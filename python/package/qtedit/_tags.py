"""A movie's tags as a mapping."""

from __future__ import annotations

import os
from collections.abc import Iterator, MutableMapping
from contextlib import suppress
from datetime import date, datetime
from typing import Any

from ._errors import InvalidValueError
from ._handle import Handle


class Tags(MutableMapping[str, Any]):
    """Keys are names such as "title", a name and a language as in "title@fr", or keys such as "mdta:com.example.take".

    A value is a `str`; a date is a `datetime`; a cover or other binary value is `bytes`; and several are a list.
    Numbers can be set too, a cover from a path, and "location" from latitude, longitude and perhaps altitude.
    """

    def __init__(self, handle: Handle) -> None:
        self._handle = handle

    def __getitem__(self, key: str) -> Any:
        found = self._handle.native.tag(key) if isinstance(key, str) else None
        if found is None:
            raise KeyError(key)
        is_date, texts, binary = found
        values = [*binary, *(_date_from(text) if is_date else text for text in texts)]
        return values[0] if len(values) == 1 else values

    def __setitem__(self, key: str, value: Any) -> None:
        if key.endswith("+"):
            raise InvalidValueError("to give a tag several values, set it to a list")
        values = list(value) if isinstance(value, list | tuple) else [value]
        if key.lower() == "cover":
            self._handle.apply({"tags": {key: values}})
            return
        texts = [_text_from(one) for one in values]
        if key.lower() == "location" and not any(isinstance(one, str) for one in values):
            texts = [", ".join(f"{number:f}" for number in values if number is not None)]
        self._handle.told(self._handle.native.set_tag(key, texts))

    def __delitem__(self, key: str) -> None:
        if key not in self:
            raise KeyError(key)
        self._handle.told(self._handle.native.set_tag(key, [""]))

    def __iter__(self) -> Iterator[str]:
        return iter(self._handle.native.tag_names())

    def __len__(self) -> int:
        return len(self._handle.native.tag_names())

    def clear(self) -> None:
        # The inherited one would loop for ever over a tag that cannot be removed.
        for key in self:
            self.pop(key, None)

    def __repr__(self) -> str:
        return f"Tags({dict(self)!r})"


def _date_from(text: str) -> date | str:
    """A day without a time stays one, and a year alone stays text."""
    with suppress(ValueError):
        return datetime.fromisoformat(text) if "T" in text else date.fromisoformat(text)
    return text


def _text_from(value: object) -> str:
    if isinstance(value, bytes | bytearray | memoryview | os.PathLike):
        raise InvalidValueError("only the cover can be set from bytes or a path")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str | int | float):
        return str(value)
    if value is None:
        return ""
    raise TypeError(f"a {type(value).__name__} is not a tag's value")
