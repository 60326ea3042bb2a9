"""The ways in."""

from __future__ import annotations

import json
import os
import threading
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, closing, suppress
from typing import Any, TypeAlias, Unpack, overload

from . import _qtedit
from ._errors import InvalidValueError, UnsupportedError, warn
from ._handle import Handle
from ._movie import Movie
from ._qtedit import NativeMovie
from ._records import Stored
from ._saving import SaveOptions, native_options
from ._values import BinaryFile, Path, Time, edits_json, given, time_text

Source: TypeAlias = Path | bytes | bytearray | memoryview | BinaryFile


class _Locks(threading.local):
    """The files that this thread is editing. To wait for one of those would be to wait for ever."""

    def __init__(self) -> None:
        self.paths: list[str] = []

    def require_free(self, path: str) -> None:
        for held in self.paths:
            with suppress(OSError):
                if os.path.samefile(held, path):
                    break
        else:
            return
        raise UnsupportedError(f"{path}: this thread is editing it, and holds its lock")


_LOCKS = _Locks()


def _opened(path: Path, locks: bool) -> Handle:
    name = os.fsdecode(path)
    _LOCKS.require_free(name)
    return Handle(NativeMovie.open(name, locks), name, locks)


def open(source: Source) -> Movie:
    """Reads a movie's header from a path, a URL, bytes or a seekable binary file. No lock is kept.

    A file object has to stay open while the movie is in use.
    """
    if isinstance(source, str | os.PathLike):
        return Movie(_opened(source, locks=False))
    if isinstance(source, bytes | bytearray | memoryview):
        return Movie(Handle(NativeMovie.from_bytes(bytes(source)), None))
    if not all(hasattr(source, method) for method in ("read", "seek", "tell")) or hasattr(source, "encoding"):
        raise TypeError(f"a movie is read from a path, a URL, bytes or a binary file, not a {type(source).__name__}")
    return Movie(Handle(NativeMovie.from_file(source), None))


class _Editing(AbstractContextManager[Movie, None]):
    def __init__(self, path: Path, options: SaveOptions) -> None:
        self._path, self._options = os.fsdecode(path), options

    def __enter__(self) -> Movie:
        self._handle = _opened(self._path, locks=True)
        self._movie = Movie(self._handle)
        self._held = _LOCKS.paths
        self._held.append(self._path)
        return self._movie

    def __exit__(self, raised: type[BaseException] | None, *_: object) -> None:
        try:
            if raised is None:
                self._movie.save(**self._options)
        finally:
            self._held.remove(self._path)
            self._handle.locks = False
            self._movie.close()


def edit(path: Path, **options: Unpack[SaveOptions]) -> AbstractContextManager[Movie, None]:
    """For a `with` block: locks and opens the movie, and saves it on leaving, unless an exception is raised."""
    native_options(options)
    return _Editing(path, options)


@overload
def apply(path: Path, edits: Mapping[str, object], /, **options: Unpack[SaveOptions]) -> dict[str, Any]: ...
@overload
def apply(line: Mapping[str, object], /, **options: Unpack[SaveOptions]) -> dict[str, Any]: ...
def apply(
    first: Path | Mapping[str, object], edits: Mapping[str, object] | None = None, /, **options: Unpack[SaveOptions]
) -> dict[str, Any]:
    """Opens a movie, makes the edits that a line of a JSON Lines manifest holds, and saves it.

    Gives what the command's `--json` prints. With "if_version" among the edits, a second call raises `ChangedError`.
    """
    if isinstance(first, Mapping) and edits is None:
        named, edits = first.get("file"), first
        path = os.fsdecode(named) if isinstance(named, str | os.PathLike) else None
    elif not isinstance(first, Mapping) and isinstance(edits, Mapping):
        path = os.fsdecode(first)
    else:
        raise TypeError('give a path and a mapping of edits, or one mapping that has a "file"')
    if path is not None:
        _LOCKS.require_free(path)
    told: list[str] = []

    def warn_before_the_save(notice: str, file: str) -> None:
        told.append(notice)
        warn([json.loads(notice)], file)

    line = edits_json({name: value for name, value in edits.items() if name != "file"})
    report: dict[str, Any] = json.loads(_qtedit.apply(path, line, native_options(options), warn_before_the_save))
    warn(report["warnings"][len(told) :], report["file"])
    return report


def join(clips: Iterable[Source | Movie], *, chapters: bool = False, mixed_settings: bool = False) -> Movie:
    """The clips one after another, as a new movie with the first one's tags. Save it to an output.

    With `chapters`, each clip starts a chapter.
    """
    if isinstance(clips, str | bytes):
        raise TypeError("give a list of clips")
    handles = [(clip if isinstance(clip, Movie) else open(clip))._handle for clip in clips]
    if len(handles) < 2:
        raise InvalidValueError("give at least two clips to join")
    joined = Handle(handles[0].native.copy(), None)
    joined.told(joined.native.join([handle.native for handle in handles[1:]], chapters, mixed_settings))
    return Movie(joined, clips=[handle.path for handle in handles if handle.path is not None])


def split(
    path: Path,
    output_dir: Path,
    *,
    at: Iterable[Time] = (),
    every: Time | None = None,
    max_size: int | str | None = None,
    chapters: bool = False,
    **options: Unpack[SaveOptions],
) -> dict[str, Any]:
    """Divides a movie at key frames into files in a folder. The result lists them under "parts"."""
    length = None if every is None else time_text(every)
    how = given(at=[time_text(time) for time in at], every=length, max_size=max_size, chapters=chapters)
    return apply(path, {"split": how, "output_dir": output_dir}, **options)


def recover(
    path: Path, output: Path, *, like: Source | Movie | None = None, **options: Unpack[SaveOptions]
) -> dict[str, Any]:
    """Saves a recording that has no header as a movie. `like` is a whole one from the same recorder.

    Gives what the command's `--json` prints. Its "recovery" says whether any media was lost.
    """
    native_options(options)
    model = None if like is None else (like if isinstance(like, Movie) else open(like))._handle
    name = os.fsdecode(path)
    _LOCKS.require_free(name)
    native, found = NativeMovie.recover(name, model.native if model else None)
    with closing(Movie(Handle(native, name), clips=[model.path] if model and model.path else [])) as movie:
        return {**movie.save(output, **options), "recovery": json.loads(found)}


def scan(place: Path) -> list[Stored]:
    """The files that are named like movies in and below a folder, or under "s3://bucket/prefix/"."""
    return [Stored(path=path, size=size, version=version) for path, size, version in _qtedit.scan(os.fsdecode(place))]
