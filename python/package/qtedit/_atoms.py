"""Any atom of a movie."""

from __future__ import annotations

import functools
import json
import re
from collections.abc import Iterable, Mapping
from typing import Any, cast

from ._errors import NotFoundError
from ._handle import Handle
from ._qtedit import NativeMovie
from ._values import edits_json, given


def _numbered_steps(path: str) -> list[str]:
    """For "moov/trak[2]/tkhd", the one path "moov/trak"."""
    return [path[: found.start()] for found in re.finditer(r"\[\d+\](?=/|$)", path)]


def atoms_at(handle: Handle, paths: Iterable[str]) -> list[Atom]:
    count = functools.cache(handle.native.atom_count)
    return [Atom(handle, path, {step: count(step) for step in _numbered_steps(path)}) for path in paths]


class Atom:
    """A view of what is at one path, such as "moov/trak[2]/tkhd". `bytes(atom)` has its header too.

    Once an atom has come or gone among those that the path counts, the view raises `NotFoundError`; look it up again.
    An edit after which `check` would find a new error is refused, unless `allow_errors` is given.
    """

    __slots__ = ("_counts", "_handle", "_path")

    def __init__(self, handle: Handle, path: str, counts: Mapping[str, int]) -> None:
        self._handle, self._path, self._counts = handle, path, counts

    @property
    def _native(self) -> NativeMovie:
        native = self._handle.native
        if any(native.atom_count(step) != count for step, count in self._counts.items()):
            raise NotFoundError(f"{self._path} may be another atom now, since its siblings changed; look it up again")
        return native

    def _fact(self, name: str) -> Any:
        return json.loads(self._native.atom(self._path, False))[name]

    def _change(self, change: dict[str, object], allow_errors: bool) -> None:
        if isinstance(fields := change.get("fields"), Mapping):
            change["fields"] = {
                name: value.hex() if isinstance(value, bytes) else value for name, value in fields.items()
            }
        line = edits_json({"atoms": change | {"allow_errors": allow_errors}})
        self._handle.change(lambda _: self._native.apply(line))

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
        """A copy, by the names that `qtedit dump` shows. `update` changes them."""
        return cast("dict[str, Any]", json.loads(self._native.atom(self._path, True)))

    @property
    def children(self) -> list[Atom]:
        return atoms_at(self._handle, self._native.atom_children(self._path))

    def __bytes__(self) -> bytes:
        return self._native.atom_bytes(self._path)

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

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Atom) and (self._handle, self._path) == (other._handle, other._path)

    def __hash__(self) -> int:
        return hash(self._path)

    def __repr__(self) -> str:
        return f"<qtedit.Atom {self._path}>"
