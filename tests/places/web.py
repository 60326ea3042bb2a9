"""Holds what `check --web` says, and what `convert --web` makes, against Chromium and Firefox.

    unshare --net sh -c 'ip link set lo up && web.py QTEDIT CORPUS'

A movie is made for each rule. CORPUS is the folder with the phones' clips.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from browsers import COMMANDS, Played, play

H264 = "-c:v libx264 -pix_fmt yuv420p"
# Each name, ffmpeg's options, and what qtedit then does to it.
MOVIES = [
    ("plain.mov", f"{H264} -c:a aac", ""),
    ("compressed.mp4", f"{H264} -c:a aac", "compress"),
    ("fragments.mp4", f"{H264} -c:a aac -movflags frag_keyframe+empty_moov", ""),
    ("avc3.mp4", f"{H264} -c:a aac", "track FILE video --codec-tag avc3"),
    ("phone.3gp", f"{H264} -c:a aac", ""),
    ("sound.m4a", "-vn -c:a aac", ""),
    ("disabled.mp4", f"{H264} -c:a aac", "track FILE audio --disable"),
    (
        "encrypted.mp4",
        f"{H264} -encryption_scheme cenc-aes-ctr -encryption_key {'1' * 32} -encryption_kid {'2' * 32}",
        "",
    ),
    ("av1.mp4", "-c:v libaom-av1 -cpu-used 8 -c:a libopus", ""),
    ("vp9.mp4", "-c:v libvpx-vp9 -c:a flac -strict -2", ""),
    ("mp3.mov", f"{H264} -c:a libmp3lame", ""),
    ("alac.mov", f"{H264} -c:a alac", ""),
    ("ac3.mov", f"{H264} -c:a ac3", ""),
    ("sowt.mov", f"{H264} -c:a pcm_s16le", ""),
    ("in24.mov", f"{H264} -c:a pcm_s24le", ""),
    ("mpeg4.mp4", "-c:v mpeg4 -c:a aac", ""),
    ("prores.mov", "-c:v prores -an", ""),
]
PHONE_CLIPS = [
    "nom-exif--meta.mov",
    "androidx-media--dolbyVision-hdr.MOV",
    "androidx-media--sample_with_color_info.mp4",
    "photoprism--quicktime-hvc1.mov",
]


def qtedit(*arguments: str | Path) -> dict[str, Any]:
    ran = subprocess.run([sys.argv[1], *arguments, "--json", "-q"], capture_output=True, text=True, check=False)
    result: dict[str, Any] = json.loads(ran.stdout)
    return result


def make(path: Path, options: str, edit: str) -> Path:
    sources = "-v error -f lavfi -i testsrc2=s=128x96:r=15 -f lavfi -i sine=r=48000 -t 1"
    subprocess.run(["ffmpeg", *sources.split(), *options.split(), path], check=True)
    if edit:
        words = (edit if "FILE" in edit else f"{edit} FILE").split()
        assert qtedit(*(path if word == "FILE" else word for word in words))["ok"]
    return path


def verdict(file: Path, played: Played) -> str:
    kinds = {track["kind"] for track in qtedit("info", file)["tracks"]}
    if not played.reached_the_end:
        return "fails"
    is_whole = played.has_picture == ("video" in kinds) and played.has_sound == ("audio" in kinds)
    return "plays" if is_whole else "plays_wrongly"


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        made = [make(Path(folder, name), options, edit) for name, options, edit in MOVIES]
        clips = [Path(sys.argv[2], name) for name in PHONE_CLIPS]
        converted = {source: Path(folder, f"web-{source.name}.mp4") for source in made + clips}
        converted = {
            source: new for source, new in converted.items() if qtedit("convert", source, "--web", "-o", new)["ok"]
        }
        assert all(clip in converted for clip in clips)
        files = [*made, *clips, *converted.values()]
        faults = []
        for browser in COMMANDS:
            results = dict(zip(files, play(browser, files), strict=True))
            for file, played in results.items():
                said = qtedit("check", "--web", file)["web"][browser].replace("starts_late", "plays")
                if said not in (verdict(file, played), "on_some_machines"):
                    faults.append(f"{file.name} in {browser}: said {said}, but {played}")
            for clip in clips:
                if results[clip] != results[converted[clip]] or not results[clip].reached_the_end:
                    faults.append(f"{clip.name} in {browser}: {results[clip]}, and as MP4 {results[converted[clip]]}")
    print("\n".join(faults) or f"{len(files)} files play as was said")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
