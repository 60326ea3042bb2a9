"""A track of a movie."""

import json
from typing import Any, cast

from ._handle import Handle
from ._records import Cue


class Track:
    """A view of one track. It follows the movie's edits."""

    __slots__ = ("_handle", "_id")

    def __init__(self, handle: Handle, track_id: int) -> None:
        self._handle, self._id = handle, track_id

    def _fact(self, name: str) -> Any:
        return json.loads(self._handle.native.track(str(self._id), False))[name]

    @property
    def id(self) -> int:
        return self._id

    @property
    def kind(self) -> str:
        """Such as "video" or "audio"."""
        return cast(str, self._fact("kind"))

    @property
    def codec(self) -> str | None:
        """The four-character code, such as "avc1"."""
        return cast("str | None", self._fact("codec"))

    @property
    def duration(self) -> float:
        return cast(float, self._fact("duration"))

    @property
    def name(self) -> str | None:
        return cast("str | None", self._fact("name"))

    @name.setter
    def name(self, name: str | None) -> None:
        self.update(name=name or "")

    @property
    def language(self) -> str:
        return cast(str, self._fact("language"))

    @language.setter
    def language(self, language: str) -> None:
        self.update(lang=language)

    @property
    def enabled(self) -> bool:
        return cast(bool, self._fact("enabled"))

    @enabled.setter
    def enabled(self, enabled: bool) -> None:
        self.update(enable=enabled)

    @property
    def rotation(self) -> float:
        """Clockwise, in degrees."""
        return cast(float, self._fact("rotation"))

    @rotation.setter
    def rotation(self, degrees: float) -> None:
        self.update(rotate=f"{float(degrees):g}")

    def info(self) -> dict[str, Any]:
        """All that `qtedit track --json` says: width, frame_rate, bit_rate, color and the rest."""
        return cast("dict[str, Any]", json.loads(self._handle.native.track(str(self._id), True)))

    def cues(self) -> list[Cue]:
        """The subtitles of a subtitle track."""
        cues = json.loads(self._handle.native.cues(self._id))
        return [Cue(start=cue["start"], end=cue["end"], text=cue["text"]) for cue in cues]

    def update(self, **settings: object) -> None:
        """Takes the options of `qtedit track`, as in `update(codec_tag="hvc1", color="bt709", crop=None)`."""
        if "enable" in settings and not settings["enable"]:
            settings |= {"enable": False, "disable": True}
        self._handle.apply({"tracks": {**settings, "track": self._id}})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Track) and (self._handle, self._id) == (other._handle, other._id)

    def __hash__(self) -> int:
        return hash(self._id)

    def __repr__(self) -> str:
        return f"<qtedit.Track {self._id}: {self.kind} {self.codec}>"
