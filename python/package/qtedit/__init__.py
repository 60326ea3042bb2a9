"""Edit QuickTime and MP4 files without re-encoding.

with qtedit.edit("clip.mov") as movie:
    movie.tags["title"] = "Harbour at dawn"
    movie.faststart()
"""

from . import _qtedit
from ._atoms import Atom
from ._errors import (
    ChangedError,
    Error,
    ExistsError,
    FileError,
    FormatError,
    InvalidValueError,
    MetadataRemains,
    MissingFileError,
    NotFoundError,
    Notice,
    OutcomeUnknownError,
    UnsupportedError,
)
from ._functions import apply, edit, join, open, recover, scan, split
from ._movie import Movie
from ._records import Chapter, Cue, Finding, Problem, Stored, WebProblem
from ._saving import Plan, SaveOptions
from ._tags import Tags
from ._tracks import Track

__version__: str = _qtedit.VERSION

__all__ = [
    "Atom",
    "ChangedError",
    "Chapter",
    "Cue",
    "Error",
    "ExistsError",
    "FileError",
    "Finding",
    "FormatError",
    "InvalidValueError",
    "MetadataRemains",
    "MissingFileError",
    "Movie",
    "NotFoundError",
    "Notice",
    "OutcomeUnknownError",
    "Plan",
    "Problem",
    "SaveOptions",
    "Stored",
    "Tags",
    "Track",
    "UnsupportedError",
    "WebProblem",
    "apply",
    "edit",
    "join",
    "open",
    "recover",
    "scan",
    "split",
]

# Pickles and tracebacks then hold the public names, which will not move.
for _name in __all__:
    globals()[_name].__module__ = __name__
