"""A movie's tags as a mapping."""

from __future__ import annotations

import os
from collections.abc import Iterator, MutableMapping
from contextlib import suppress
from datetime import date, datetime
from typing import Any

from ._errors import InvalidValueError
from ._handle import Handle
from ._values import tag_value

_BINARY = (bytes, bytearray, memoryview, os.PathLike)


class Tags(MutableMapping[str, Any]):
    """Keys are names such as "title", a name and a language as in "title@fr", or keys such as "mdta:com.example.take".

    A value is a `str`; a date is a `datetime`; a cover or other binary value is `bytes`; and several are a list.
    Numbers can be set too, a cover from a path, and "location" from latitude, longitude and perhaps altitude.
    """

    def __init__(self, handle: Handle) -> None:
        self._handle = handle

    def __getitem__(self, key: str) -> Any:
        found = self._handle.native.tag(key) if isinstance(key, str) and _is_unicode(key) else None
        if found is None:
            raise KeyError(key)
        is_date, texts, binary = found
        values = [*binary, *(_date_from(text) if is_date else text for text in texts)]
        return values[0] if len(values) == 1 else values

    def __setitem__(self, key: str, value: Any) -> None:
        if not isinstance(key, str):
            raise TypeError(f"a tag's name is text, not a {type(key).__name__}")
        if key.endswith("+"):
            raise InvalidValueError("to give a tag several values, set it to a list")
        value = tag_value(key, value)
        values = list(value) if isinstance(value, list | tuple) else [value]
        if key.lower() == "cover" and value is not None:
            if not all(isinstance(one, (str, *_BINARY)) for one in values):
                raise TypeError("a cover is set from bytes or a path")
            self._handle.apply({"tags": {key: values}})
        elif not any(isinstance(one, _BINARY) for one in values):
            self._set(key, [""] if value is None else [_text_from(one) for one in values])
        elif self.get(key) != value:
            raise InvalidValueError(f"{key}: only the cover can be set from bytes or a path")

    def __delitem__(self, key: str) -> None:
        if key not in self:
            raise KeyError(key)
        self._set(key, [""])

    def _set(self, key: str, texts: list[str]) -> None:
        if not all(map(_is_unicode, [key, *texts])):
            raise InvalidValueError(f"{key!r}: the text has a lone surrogate, as a file name that is not UTF-8 does")
        self._handle.change(lambda native: native.set_tag(key, texts))

    def update(self, other: Any = (), /, **values: Any) -> None:
        """From another movie's tags, this is `qtedit set --from`: with translations, and without playback data."""
        if isinstance(other, Tags):
            source, other = other._handle.native, ()
            self._handle.change(lambda native: native.copy_tags_from(source))
        super().update(other, **values)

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


def _is_unicode(text: str) -> bool:
    return text.isascii() or text.encode(errors="replace").decode() == text


def _date_from(text: str) -> date | str:
    """A day without a time stays one, and a year alone stays text."""
    with suppress(ValueError):
        return datetime.fromisoformat(text) if "T" in text else date.fromisoformat(text)
    return text


def _text_from(value: object) -> str:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str | int | float):
        return str(value)
    raise TypeError(f"a {type(value).__name__} is not a tag's value")
