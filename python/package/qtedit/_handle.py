"""What a movie and its views share: the native movie, and where to read it again after a save."""

import json
import os
import threading
from collections.abc import Callable, Mapping
from typing import Any

from ._errors import InvalidValueError, warn
from ._qtedit import NativeMovie, is_url, without_secrets
from ._values import edits_json


class Handle:
    def __init__(self, native: NativeMovie, path: str | None, locks: bool = False) -> None:
        self.shown_path = None if path is None else without_secrets(path)
        # The current folder may be another by the time that it is read again.
        self.path = path if path is None or os.path.isabs(path) or is_url(path) else os.path.join(os.getcwd(), path)
        self.locks = locks
        # An edit that slipped in during a save would be forgotten with the old movie.
        self.turn = threading.RLock()
        self._native: NativeMovie | None = native
        self.told(native.new_notices())

    @property
    def native(self) -> NativeMovie:
        with self.turn:
            native = self._native
            if native is None:
                if self.path is None:
                    raise InvalidValueError("the movie is closed")
                native = self._native = NativeMovie.open(self.path, self.locks)
                self.told(native.new_notices())
            return native

    def forget(self) -> None:
        """Closes the file. Most movies are not looked at after their save, so it is read again only on demand."""
        self._native = None

    def apply(self, edits: Mapping[str, object]) -> Any:
        line = edits_json(edits)
        return self.change(lambda native: native.apply(line))

    def change(self, edit: Callable[[NativeMovie], str | None]) -> Any:
        with self.turn:
            return self.told(edit(self.native))

    def told(self, answer: str | None) -> Any:
        """Warns of an edit's notices, and gives its result."""
        if answer is None:
            return None
        result, notices = json.loads(answer)
        warn(notices, self.shown_path)
        return result
