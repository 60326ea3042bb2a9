"""Seeded snapped cuts and joins, played in ffmpeg, GStreamer, Chromium and Firefox.

    players.py QTEDIT PLAYERS [--seed N] [--rounds N] [--in ffmpeg,gstreamer]

PLAYERS makes movies whose picture and sound tell their own time, and exits 1 unless each player shows what is expected.
A round is one cut and one join of each kind of movie.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

Ranges = list[tuple[float, float]]

SECONDS = 10
ALL_PLAYERS = ["ffmpeg", "gstreamer", "chromium", "firefox"]


class Kind(NamedTuple):
    ffmpeg_options: str
    # Those that cannot play such a movie as ffmpeg wrote it.
    unable: tuple[str, ...] = ()


KINDS = {
    "b-frames": Kind(""),
    "no-b-frames": Kind("-bf 0"),
    "44100-hz": Kind("-ar 44100"),
    "open-gop": Kind("-x264-params open-gop=1:b-adapt=0", unable=("chromium",)),
    "open-gop-h265": Kind("-c:v libx265 -x265-params log-level=none:scenecut=0", unable=("chromium", "firefox")),
}


def spelt(ranges: Ranges) -> str:
    return ",".join(f"{start:g}-{end:g}" for start, end in ranges)


def misleads_a_seek(ranges: Ranges) -> bool:
    """PLAYERS seeks to each half second. In the last picture before a seam, ffmpeg rightly gives the next one."""
    return any(0.5 < seam % 1 < 0.55 for seam in accumulate(end - start for start, end in ranges))


class Trial:
    def __init__(self, options: argparse.Namespace, folder: Path) -> None:
        self.options, self.folder, self.random = options, folder, random.Random(options.seed)
        self.result = folder / "result.mp4"

    def make(self, kind: str, first: float, seconds: float) -> Path:
        path = self.folder / f"{kind}-{first}-{seconds}.mp4"
        if not path.exists():
            times = ["--first", str(first), "--seconds", str(seconds), "--gop", "1"]
            options = KINDS[kind].ffmpeg_options.split()
            subprocess.run([self.options.players, "make", path, *times, "--", *options], check=True)
        return path

    def edit(self, *words: str | Path) -> Ranges:
        """Gives the ranges that it says it has kept."""
        command = [self.options.qtedit, *words, "-o", self.result, "--force", "--json"]
        answer = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
        return [(kept["start"], kept["end"]) for kept in answer.get("kept", [])]

    def cut(self, kind: str) -> tuple[str, Ranges]:
        # One mark in each quarter, so that no range is too short for a browser to show.
        marks = [round(2.5 * quarter + self.random.uniform(0.6, 1.3), 2) for quarter in range(4)]
        option = self.random.choice(["--keep", "--remove"])
        ranges = [(marks[0], marks[1]), (marks[2], marks[3])]
        asked = spelt(self.random.choice([ranges, ranges, ranges, ranges[:1], ranges[1:]]))
        return f"{option} {asked}", self.edit("trim", self.make(kind, 0, SECONDS), option, asked, "--snap")

    def join(self, kind: str) -> tuple[str, Ranges]:
        clips = [(10 * index, self.random.randrange(30, 70) / 25) for index in range(3)]
        self.edit("join", *(self.make(kind, first, seconds) for first, seconds in clips))
        return "join", [(first, first + seconds) for first, seconds in clips]

    def failures(self) -> Iterator[str]:
        for kind in list(KINDS) * self.options.rounds:
            able = ",".join(name for name in self.options.chosen.split(",") if name not in KINDS[kind].unable)
            for edit in (self.cut, self.join):
                what, expected = edit(kind)
                while misleads_a_seek(expected):
                    what, expected = edit(kind)
                print(f"{kind}: {what} shows {spelt(expected)}", flush=True)
                play = [self.options.players, "play", self.result, "--expect", spelt(expected)]
                if subprocess.run([*play, "--in", able], check=False).returncode:
                    yield f"{kind}: {what}"


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("qtedit")
    parser.add_argument("players")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--rounds", type=int, default=1)
    parser.add_argument("--in", dest="chosen", default=",".join(ALL_PLAYERS))
    with tempfile.TemporaryDirectory() as folder:
        failures = list(Trial(parser.parse_args(), Path(folder)).failures())
    if failures:
        sys.exit("played wrongly:\n" + "\n".join(failures))


if __name__ == "__main__":
    main()
