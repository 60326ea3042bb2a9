"""The everyday jobs, straight against the server. These run on each of the servers that $STORE can name."""

from __future__ import annotations

import os
import subprocess
from pathlib import Path

import pytest
from relay import error
from store import MIB, S3, Store, movie

SERVER = os.environ.get("STORE", "seaweedfs")
SIZES = pytest.mark.parametrize("size", [0, 21 * MIB], ids=["small", "large"])
ODD_KEYS = ["a b.mp4", "a%20b.mp4", "a%2520b.mp4", "a+b.mp4", "é 日本😀.mp4", "a?b=&c.mp4", "a#b;c.mp4", "a\\b.mp4"]
EDITS = [["set-title", "One"], ["set-title", "Two"], ["faststart"], ["set-title", "Longer " * 2000], ["strip", "--all"]]


@pytest.fixture(autouse=True)
def without_the_relay(store: Store) -> None:
    store.env["AWS_ENDPOINT_URL"] = os.environ["AWS_ENDPOINT_URL"]


@SIZES
def test_one_edit_after_another_gives_the_local_bytes(store: Store, size: int) -> None:
    data = movie(size)
    url = store.put("a.mp4", data)
    for command, *arguments in EDITS * 2:
        data = store.edited_locally(data, command, *arguments)
        store.output(command, url, *arguments)
        assert store.get("a.mp4") == data, command
    store.output("faststart", url, "-o", "down.mp4")
    assert (store.folder / "down.mp4").read_bytes() == data
    (store.folder / "theirs.mp4").write_bytes(store.get("a.mp4"))
    subprocess.run(
        ["ffmpeg", "-v", "error", "-xerror", "-i", "theirs.mp4", "-f", "null", "-"], cwd=store.folder, check=True
    )


@SIZES
def test_each_odd_key_keeps_its_own_media(store: Store, size: int) -> None:
    # Each is as long as the others, so that only its bytes tell it from them.
    movies = {name: movie(size + 64, seed=seed) for seed, name in enumerate(ODD_KEYS, 1)}
    for name, data in movies.items():
        store.put(name, data)
    for edit in (["faststart"], ["set-title", "Odd"]):
        for name in movies:
            store.output(edit[0], store.url(name), *edit[1:])
            movies[name] = store.edited_locally(movies[name], *edit)
        assert [name for name, data in movies.items() if store.get(name) != data] == []


@SIZES
def test_a_prefix_and_a_manifest(store: Store, size: int) -> None:
    movies = {name: movie(size + number) for number, name in enumerate(["in/a b.mp4", "in/a%20b.mp4", "in/x/é+.mp4"])}
    for name, data in movies.items():
        store.put(name, data)
    for title in ("First", "Second"):
        store.output("set", "-R", store.url("in"), "-t", f"artist={title}")
        (store.folder / "list.csv").write_text("file,title\n" + "".join(f"{store.url(it)},{title}\n" for it in movies))
        store.output("batch", "list.csv")
        for name, data in movies.items():
            data = store.edited_locally(data, "set", "-t", f"artist={title}")
            movies[name] = store.edited_locally(data, "set", "-t", f"title={title}")
        assert [name for name, data in movies.items() if store.get(name) != data] == []


def noise(path: Path, seconds: float, seed: int) -> bytes:
    source = f"nullsrc=s=320x240:d={seconds},noise=alls=100:allf=t:all_seed={seed}"
    encode = f"ffmpeg -v error -f lavfi -i {source} -c:v rawvideo -pix_fmt uyvy422"
    subprocess.run([*encode.split(), path], check=True)
    return path.read_bytes()


@pytest.mark.parametrize("seconds", [0.2, 4], ids=["small", "large"])
def test_a_join(store: Store, seconds: float) -> None:
    names = ["a b.mov", "a%20b.mov", "c.mov"]
    urls = [store.put(name, noise(store.folder / f"{n}.mov", seconds, n)) for n, name in enumerate(names)]
    store.output("join", "0.mov", "1.mov", "2.mov", "-o", "joined.mov")
    for _ in range(2):
        store.output("join", *urls, "-o", store.url("joined.mov"), "--force")
        assert store.get("joined.mov") == (store.folder / "joined.mov").read_bytes()


def metadata(store: Store, name: str) -> dict[str, str]:
    """rclone gives the names capitals."""
    return {key.lower(): value for key, value in S3.head_object(**store.at(name))["Metadata"].items()}


@SIZES
def test_tags_and_metadata_last_or_are_warned_of(store: Store, size: int) -> None:
    url = store.put("a.mp4", movie(size), Tagging="a=b%20%2B%20c", Metadata={"reel": "7", "md5chksum": "A" * 22 + "=="})
    warnings = [store.run("set-title", url, title, "--backup")["warnings"] for title in ("One", "Two")]
    assert store.get("a.mp4.bak") == movie(size)
    assert metadata(store, "a.mp4") == {"reel": "7"}
    assert "md5chksum" in metadata(store, "a.mp4.bak")
    if SERVER == "rclone":
        assert all("tags, if it has any, are not kept" in str(each) for each in warnings)
    else:
        assert S3.get_object_tagging(**store.at("a.mp4"))["TagSet"] == [{"Key": "a", "Value": "b + c"}]


def test_a_failed_save_leaves_the_object_whole(store: Store) -> None:
    store.env["AWS_ENDPOINT_URL"] = store.relay.url
    store.relay.on("complete", lambda _: error(403, "AccessDenied"))
    store.failure("faststart", store.put("a.mp4", movie()))
    assert (store.relay.kinds[-1], store.get("a.mp4") == movie()) == ("abort", True)
