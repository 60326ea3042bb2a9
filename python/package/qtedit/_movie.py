"""A movie, and its edits."""

from __future__ import annotations

import json
import os
import weakref
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from datetime import timedelta
from typing import Any, Literal, NoReturn, Unpack, cast

from ._atoms import Atom, atoms_at
from ._errors import InvalidValueError, warn
from ._handle import Handle
from ._records import Chapter, Finding, Problem, WebProblem
from ._saving import Plan, SaveOptions, native_options
from ._tags import Tags
from ._tracks import Track
from ._values import Path, Time, given, require_fields, time_text


class Movie:
    """A movie whose header is in memory. It comes from `open`, `edit` or `join`.

    Edits change only this object, each one whole or not at all. Nothing is written before `save`.
    """

    __slots__ = ("__weakref__", "_clips", "_handle", "_plans")

    def __init__(self, handle: Handle, clips: Sequence[str] = ()) -> None:
        self._handle, self._clips = handle, clips
        self._plans: list[weakref.ref[Plan]] = []

    def _fact(self, name: str) -> Any:
        return json.loads(self._handle.native.facts())[name]

    @property
    def duration(self) -> float:
        """In seconds."""
        return cast(float, self._fact("duration"))

    @property
    def format(self) -> str:
        """Such as "quicktime" or "mp4"."""
        return cast(str, self._fact("format"))

    @property
    def is_fast_start(self) -> bool:
        return cast(bool, self._fact("fast_start"))

    @property
    def version(self) -> str | None:
        """Of the file or object that was read, as `scan` lists it."""
        return cast("str | None", self._fact("version"))

    @property
    def location(self) -> tuple[float, float, float | None] | None:
        """Latitude, longitude and altitude. It is the tag "location"."""
        found = self._fact("location")
        return None if found is None else (found[0], found[1], found[2])

    @property
    def timecode(self) -> str | None:
        """The label of the first picture, such as "01:00:00:00"."""
        return cast("str | None", self._fact("timecode"))

    @timecode.setter
    def timecode(self, label: str | None) -> None:
        self._handle.apply({"timecode": label})

    @property
    def tags(self) -> Tags:
        return Tags(self._handle)

    @property
    def tracks(self) -> tuple[Track, ...]:
        return tuple(Track(self._handle, track_id) for track_id in self._handle.native.track_ids())

    def track(self, which: int | Literal["video", "audio"]) -> Track:
        """The track with this ID, or the only one of this kind."""
        return Track(self._handle, json.loads(self._handle.native.track(str(which), False))["id"])

    @property
    def chapters(self) -> Sequence[Chapter]:
        """Assign to it to change them."""
        listed = json.loads(self._handle.native.chapters())
        return tuple(Chapter(chapter["start"], chapter["title"], chapter.get("link")) for chapter in listed)

    @chapters.setter
    def chapters(self, chapters: Iterable[Chapter]) -> None:
        self._handle.apply({"chapters": list(chapters)})

    @property
    def atoms(self) -> list[Atom]:
        """Those at the top of the file."""
        return atoms_at(self._handle, self._handle.native.atom_children(None))

    def atom(self, path: str) -> Atom:
        return atoms_at(self._handle, [json.loads(self._handle.native.atom(path, False))["path"]])[0]

    def check(self) -> list[Problem]:
        """What is wrong with the movie, if anything."""
        found = json.loads(self._handle.native.check())
        return [Problem(**{field.name: one[field.name] for field in fields(Problem)}) for one in found]

    def check_for_web(self) -> list[WebProblem]:
        """Why it will not play, or not start at once, in Chrome, Firefox or Safari."""
        found = json.loads(self._handle.native.check_for_web())
        return [WebProblem(**{field.name: one[field.name] for field in fields(WebProblem)}) for one in found]

    def convert(self, to: Literal["mp4", "m4a", "mov"] | None = None, *, web: bool = False) -> None:
        """Changes the container. `web` also mends all that keeps it from playing in browsers, and warns of the rest."""
        if to is None and not web:
            raise InvalidValueError("give a container, or web=True")
        self._handle.apply({"web": web} | given(convert=to))

    def faststart(self) -> None:
        """Puts the header before the media."""
        self._handle.apply({"faststart": True})

    def shift_dates(self, amount: timedelta | str) -> None:
        """Moves every copy of the date, as when a camera's clock was wrong. Text can hold months: "+1y2mo"."""
        self._handle.apply({"shift_date": amount})

    def trim(
        self,
        start: Time | None = None,
        end: Time | None = None,
        *,
        duration: Time | None = None,
        keep: Iterable[tuple[Time, Time | None]] = (),
        remove: Iterable[tuple[Time, Time | None]] = (),
        discard: bool = False,
        snap: bool = False,
    ) -> None:
        """Keeps from `start` to `end` or for a `duration`, or the ranges in `keep`, or all but those in `remove`.

        An end below zero is counted back from the movie's. The rest is only hidden, unless `discard`, `remove` or
        `snap` is given. `snap` moves the cuts to key frames, and the save's result then has the times under "kept".
        """

        def ranges(pairs: Iterable[tuple[Time, Time | None]]) -> list[str]:
            return [f"{time_text(first)}-{'' if last is None else time_text(last)}" for first, last in pairs]

        times = [("start", start), ("end", end), ("duration", duration)]
        bounds = {name: time_text(time) for name, time in times if time is not None}
        lists = {"keep": ranges(keep), "remove": ranges(remove)}
        self._handle.apply({"trim": {**bounds, **lists, "discard": discard, "snap": snap}})

    def strip(self, *, location: bool = False, all: bool = False, keep_tracks: bool = False) -> list[Finding]:
        """Removes position, identity and tags; only the `location`; or `all` that playback does not need.

        It warns with `MetadataRemains` if any of that may remain.
        """
        found = self._handle.apply({"strip": {"location": location, "all": all, "keep_tracks": keep_tracks}})
        return [Finding(**{field.name: one[field.name] for field in fields(Finding)}) for one in found]

    def add_subtitles(
        self,
        source: Path | bytes,
        *,
        language: str | None = None,
        name: str | None = None,
        forced: bool = False,
        default: bool = False,
        shift: Time | None = None,
    ) -> Track:
        """Adds a track from an SRT, WebVTT, ASS or SBV file, or from its bytes. `shift` moves every cue."""
        before = set(self._handle.native.track_ids())
        options = given(lang=language, name=name, forced=forced, default=default)
        moved = {} if shift is None else {"shift": time_text(shift)}
        self._handle.apply({"subtitles": options | moved | {"import": source}})
        return next(track for track in self.tracks if track.id not in before)

    def apply(self, edits: Mapping[str, object]) -> None:
        """Makes the edits of a manifest line, all or none. They include those that have no method here."""
        for name in {"file", "output", "output_dir", "split", "force"} & {
            name.lower() for name in require_fields(edits)
        }:
            raise InvalidValueError(f"{name!r} goes with qtedit.apply, which also saves")
        self._handle.apply(edits)

    def plan(self, *, padding: int | None = None) -> Plan:
        """The edited movie as a seekable binary file, to upload or to serve. Nothing is written."""
        native = self._handle.native.plan(native_options({"padding": padding}))
        warn(json.loads(native.notices()), self._handle.shown_path)
        plan = Plan(native)
        self._plans = [*(kept for kept in self._plans if kept() is not None), weakref.ref(plan)]
        return plan

    def save(self, output: Path | None = None, **options: Unpack[SaveOptions]) -> dict[str, Any]:
        """Saves in place, or to a path or an s3:// URL. Gives what the command's `--json` prints.

        However this ends, the file is the old movie or the new one.
        """
        if output is None and self._handle.path is None:
            raise InvalidValueError("this movie has no file of its own; give an output, or read its plan")
        target = None if output is None else os.fsdecode(output)
        with self._handle.turn:
            text, warned_of = self._handle.native.save(target, native_options(options, self._clips))
            report = json.loads(text)
            if report["way"] != "copy" and not report["dry_run"]:
                self._handle.forget()
        warn(report["warnings"][warned_of:], report["output"] or report["file"])
        return cast("dict[str, Any]", report)

    def close(self) -> None:
        """Closes the file and its plans, and drops edits that were not saved."""
        for kept in self._plans:
            if (plan := kept()) is not None:
                plan.close()
        self._handle.forget()

    def __reduce__(self) -> NoReturn:
        raise TypeError("an open movie cannot be pickled; send its path and its edits to qtedit.apply")

    def __repr__(self) -> str:
        return f"<qtedit.Movie {self._handle.shown_path or 'without a file'}>"
