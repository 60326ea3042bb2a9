"""Any atom of a movie."""

from __future__ import annotations

import json
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, cast

from ._handle import Handle
from ._values import given


class Atom:
    """A view of whatever is at one path, such as "moov/trak[2]/tkhd". `bytes(atom)` has its header too.

    An edit after which `check` would find a new error is refused, unless `allow_errors` is given.
    """

    __slots__ = ("_handle", "_path")

    def __init__(self, handle: Handle, path: str) -> None:
        self._handle, self._path = handle, path

    def _fact(self, name: str) -> Any:
        return json.loads(self._handle.native.atom(self._path, False))[name]

    def _change(self, change: dict[str, object], allow_errors: bool) -> None:
        self._handle.apply({"atoms": change | {"allow_errors": allow_errors}})

    @property
    def path(self) -> str:
        return self._path

    @property
    def type(self) -> str:
        return cast(str, self._fact("type"))

    @property
    def size(self) -> int:
        return cast(int, self._fact("size"))

    @property
    def fields(self) -> Mapping[str, Any]:
        """By the names that `qtedit dump` shows. `update` changes them."""
        return MappingProxyType(json.loads(self._handle.native.atom(self._path, True)))

    @property
    def children(self) -> list[Atom]:
        return [Atom(self._handle, path) for path in self._handle.native.atom_children(self._path)]

    def __bytes__(self) -> bytes:
        return self._handle.native.atom_bytes(self._path)

    def update(self, *, allow_errors: bool = False, **fields: object) -> None:
        self._change({"set": self._path, "fields": fields}, allow_errors)

    def add(
        self,
        atom: bytes | str,
        fields: Mapping[str, object] | None = None,
        *,
        before: str | None = None,
        after: str | None = None,
        allow_errors: bool = False,
    ) -> None:
        """Adds a child, by default as the last: from its bytes, or from its type and fields."""
        content = given(type=atom, fields=fields) if isinstance(atom, str) else given(fields=fields) | {"from": atom}
        self._change(given(add=self._path, before=before, after=after) | content, allow_errors)

    def replace(self, atom: bytes, *, allow_errors: bool = False) -> None:
        self._change({"replace": self._path, "from": atom}, allow_errors)

    def remove(self, *, allow_errors: bool = False) -> None:
        self._change({"remove": self._path}, allow_errors)

    def __repr__(self) -> str:
        return f"<qtedit.Atom {self._path}>"
