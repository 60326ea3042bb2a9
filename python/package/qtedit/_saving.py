"""How to save, and the edited movie as a file to read."""

from __future__ import annotations

import io
import operator
from collections.abc import Callable, Sequence
from typing import Literal, TypedDict

from ._qtedit import NativePlan

_CHUNK = 1 << 20


class SaveOptions(TypedDict, total=False):
    """The keywords that `save`, `edit` and `apply` take. They are the command's saving options."""

    force: bool
    """Overwrite an output that exists."""
    sync: bool
    """Wait for the disk, as by default. Without it a save is safe against a kill, but not against a power cut."""
    backup: bool
    keep_mtime: bool
    method: Literal["auto", "replace", "shift"]
    padding: int | None
    dry_run: bool
    progress: Callable[[int, int], object] | None
    """Called with the bytes done and in all, while media is copied. An exception from it cancels the save."""


_DEFAULTS: SaveOptions = {
    "force": False,
    "sync": True,
    "backup": False,
    "keep_mtime": False,
    "method": "auto",
    "padding": None,
    "dry_run": False,
    "progress": None,
}


def native_options(options: SaveOptions, protected: Sequence[str] = ()) -> dict[str, object]:
    for name in options.keys() - _DEFAULTS.keys():
        raise TypeError(f"there is no saving option {name!r}; the options are {', '.join(_DEFAULTS)}")
    return {**_DEFAULTS, **options, "protected": protected}


class Plan(io.BufferedIOBase):
    """The edited movie as a seekable binary file. It holds the header, and reads the media from its source.

    If the source changes meanwhile, the read that would reach the end raises `ChangedError`.
    """

    def __init__(self, native: NativePlan) -> None:
        self._native: NativePlan | None = native
        self._position = 0

    def _open(self) -> NativePlan:
        if self._native is None:
            raise ValueError("I/O operation on a closed plan")
        return self._native

    def __len__(self) -> int:
        return self._open().size()

    def __bool__(self) -> bool:
        return True

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def read(self, size: int | None = -1, /) -> bytes:
        data = self._open().read_at(self._position, len(self) if size is None or size < 0 else size)
        self._position += len(data)
        return data

    def read1(self, size: int = -1, /) -> bytes:
        return self.read(_CHUNK if size < 0 else size)

    def peek(self, size: int = 0, /) -> bytes:
        """Without this, a client that iterates over a file would be served a byte at a time."""
        return self._open().read_at(self._position, max(size, io.DEFAULT_BUFFER_SIZE))

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        offset = operator.index(offset)
        origins = {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: len(self)}
        if whence not in origins or not 0 <= origins[whence] + offset < 1 << 63:
            raise ValueError(f"cannot seek by {offset} from origin {whence}")
        self._position = origins[whence] + offset
        return self._position

    def close(self) -> None:
        self._native = None
        super().close()
