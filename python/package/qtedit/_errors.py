"""Failures as exceptions, and notices as warnings."""

import json
import sys
import warnings
from collections.abc import Iterable, Mapping
from typing import Any


class Error(Exception):
    """Anything that qtedit could not do. Match on the class or on `kind`; the wording may change."""

    kind: str = "internal"
    """As in the command's JSON: "io", "not_a_movie", "changed" and so on."""
    file: str | None = None
    atom: str | None = None
    offset: int | None = None
    message: str
    """The cause alone, without the file or the atom."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.message = text

    def __reduce__(self) -> tuple[Any, ...]:
        # OSError keeps its number outside the attributes that are pickled.
        number = {"errno": self.errno} if isinstance(self, OSError) else {}
        return type(self), self.args, vars(self) | number


class FileError(Error, OSError):
    """A file or a server could not be read or written."""

    kind = "io"


class MissingFileError(FileError, FileNotFoundError):
    """There is no such file or object."""


class ExistsError(FileError, FileExistsError):
    """The output exists, and `force` was not given."""

    kind = "already_exists"


class OutcomeUnknownError(FileError):
    """A server did not say whether the save worked. The object may be the new one, or still become it."""

    kind = "outcome_unknown"


class ChangedError(Error):
    """The file is no longer the one that was read, or the version that was asked for."""

    kind = "changed"


class FormatError(Error):
    """It is not a movie, or something that the edit depends on is damaged."""

    kind = "malformed"


class UnsupportedError(Error):
    """The movie is sound, but this cannot be done to it without loss, or passes a limit."""

    kind = "unsupported"


class InvalidValueError(Error, ValueError):
    """A value does not parse, or is one that the format forbids."""

    kind = "invalid_value"


class NotFoundError(Error, LookupError):
    """The movie has no such track or atom, or a file that it refers to is missing."""

    kind = "not_found"


class Notice(UserWarning):
    """Something to know about an operation that worked. `kind` is as in the command's JSON."""

    kind: str = "compatibility"


class MetadataRemains(Notice):
    """Something that a strip was to remove may remain. The command exits with 3 for this."""

    kind = "metadata_remains"


_CLASSES: dict[str, type[Error]] = {
    "io": FileError,
    "read_only": FileError,
    "already_exists": ExistsError,
    "outcome_unknown": OutcomeUnknownError,
    "changed": ChangedError,
    "not_a_movie": FormatError,
    "malformed": FormatError,
    "unsupported": UnsupportedError,
    "limit_exceeded": UnsupportedError,
    "invalid_value": InvalidValueError,
    "not_found": NotFoundError,
}


def from_library(text: str, details: str) -> Error:
    fields = json.loads(details)
    kind = MissingFileError if fields.pop("is_missing", False) else _CLASSES.get(fields["kind"], Error)
    error, number = kind(text), fields.pop("errno", None)
    vars(error).update(fields)
    if isinstance(error, OSError):
        error.errno = number
    return error


def warn(notices: Iterable[Mapping[str, str]], file: str | None) -> None:
    """Each names its file, since Python shows a warning only once for the same words and line."""
    for fields in notices:
        kind = MetadataRemains if fields["kind"] == MetadataRemains.kind else Notice
        notice = kind(f"{file}: {fields['message']}" if file else fields["message"])
        notice.kind = fields["kind"]
        warnings.warn(notice, stacklevel=_depth_of_the_caller())


def _depth_of_the_caller() -> int:
    depth, frame = 1, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in ("qtedit", "collections"):
        depth, frame = depth + 1, frame.f_back
    return depth
