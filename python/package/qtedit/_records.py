"""Plain values that calls give back. They pickle."""

from dataclasses import dataclass
from datetime import timedelta


@dataclass(frozen=True, init=False)
class Chapter:
    start: float
    """In seconds."""
    title: str
    link: str | None

    def __init__(self, start: float | timedelta, title: str, link: str | None = None) -> None:
        vars(self).update(
            start=start.total_seconds() if isinstance(start, timedelta) else start, title=title, link=link
        )


@dataclass(frozen=True, kw_only=True)
class Cue:
    """A subtitle, with its times in seconds."""

    start: float
    end: float
    text: str


@dataclass(frozen=True, kw_only=True)
class Problem:
    severity: str
    """Either "error" or "warning"."""
    path: str
    offset: int | None
    message: str


@dataclass(frozen=True, kw_only=True)
class WebProblem:
    """A reason why a movie will not play, or not at once, in a page."""

    browsers: list[str]
    """Of "chrome", "firefox" and "safari"."""
    playback: str
    """One of "starts_late", "on_some_machines", "plays_wrongly" and "fails"."""
    message: str


@dataclass(frozen=True, kw_only=True)
class Finding:
    """Something that a strip found in the movie."""

    place: str
    content: str
    """One of "position", "identity", "description", "harmless" and "unknown"."""
    what: str
    values: list[str]
    fate: str
    """One of "removed", "kept" and "remains"."""
    next_step: str | None


@dataclass(frozen=True, kw_only=True)
class Stored:
    """A file or an object as it was listed. Its version changes when its content does."""

    path: str
    size: int
    version: str
