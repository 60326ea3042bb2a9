"""Edits give the command's bytes, and values are Python's own."""

import io
import json
import pickle
import re
import subprocess
import sys
import warnings
from collections.abc import Callable, MutableMapping
from datetime import UTC, date, datetime, timedelta, timezone
from fractions import Fraction
from pathlib import Path

import mutagen.mp4
import pytest
import qtedit
from qtedit import Chapter, Movie

Command = Callable[[str], str]
PROJECT = Path(__file__).parents[2]
NOON = datetime(2024, 5, 17, 12, tzinfo=timezone(timedelta(hours=2)))
VENDOR = b"\0\0\0\x0cvndrdata"

EDITS: dict[str, Callable[[Movie], object]] = {
    "set-title @ Été": lambda movie: movie.tags.update(title="Été"),
    "set-title @ Port --lang fr": lambda movie: movie.tags.update({"title@fr": "Port"}),
    "set @ -t artist=A -t artist+=B": lambda movie: movie.tags.update(artist=["A", "B"]),
    "set @ -t season=2 -t compilation=yes": lambda movie: movie.tags.update(season=2, compilation=True),
    "set @ -t date=2020-01-02T03:04:05Z": lambda movie: movie.tags.update(date=datetime(2020, 1, 2, 3, 4, 5, 0, UTC)),
    "set @ -t location=-33.9,0.00001": lambda movie: movie.tags.update(location=(-33.9, 1e-5)),
    "set @ --cover cover.jpg": lambda movie: movie.tags.update(cover=Path("cover.jpg")),
    "set @ --cover cover.png": lambda movie: movie.tags.update(cover=Path("cover.png").read_bytes()),
    "set @ -r date": lambda movie: movie.tags.pop("date"),
    "set @ --shift-date -1h30m": lambda movie: movie.shift_dates(timedelta(minutes=-90)),
    "faststart @": Movie.faststart,
    "strip @": Movie.strip,
    "strip @ --location": lambda movie: movie.strip(location=True),
    "trim @ --start 0.4 --end 1.6": lambda movie: movie.trim(0.4, timedelta(seconds=1.6)),
    "trim @ --keep 0-0.4,1.2- --discard": lambda movie: movie.trim(keep=[(0, "400ms"), (1.2, None)], discard=True),
    "trim @ --remove 0.6-0.7 --snap": lambda movie: movie.trim(remove=[(0.6, 0.7)], snap=True),
    "trim @ --start 0.4 --duration 1": lambda movie: movie.trim(0.4, duration=1),
    "trim @ --keep 0.4-end-0.5": lambda movie: movie.trim(keep=[(0.4, -0.5)]),
    "track @ audio --lang fr": lambda movie: setattr(movie.track("audio"), "language", "fr"),
    "track @ 1 --rotate 90": lambda movie: setattr(movie.tracks[0], "rotation", 90.0),
    "track @ 2 --disable": lambda movie: setattr(movie.track(2), "enabled", False),
    "track @ video --color bt709 --crop none": lambda movie: movie.track("video").update(color="bt709", crop=None),
    "chapters @ --import chapters.txt": lambda movie: setattr(
        movie, "chapters", [Chapter(0, "Arrival"), Chapter(1.2, "Departure")]
    ),
    "subtitles @ --import french.srt --lang fr": lambda movie: movie.add_subtitles("french.srt", language="fr"),
    "timecode @ --set 01:00:00:00": lambda movie: setattr(movie, "timecode", "01:00:00:00"),
    "atom set @ moov/mvhd poster_time=500": lambda movie: movie.atom("moov/mvhd").update(poster_time=500),
    "atom add @ moov --from vendor --after mvhd": lambda movie: movie.atom("moov").add(VENDOR, after="mvhd"),
    "atom add @ moov/trak[1] load preload_flags=1": lambda movie: movie.atom("moov/trak[1]").add(
        "load", {"preload_flags": 1}
    ),
    "atom replace @ moov/udta --from vendor": lambda movie: movie.atom("moov/udta").replace(VENDOR),
    "atom remove @ moov/udta": lambda movie: movie.atom("moov/udta").remove(),
    "remux @ --no-audio": lambda movie: movie.apply({"remux": {"no_audio": True}}),
}


@pytest.mark.filterwarnings("ignore::qtedit.Notice")
@pytest.mark.parametrize("name", ["clip.mov", "clip.mp4"])
@pytest.mark.parametrize("line", EDITS)
def test_an_edit_gives_the_bytes_of_its_command(line: str, name: str, command: Command) -> None:
    Path("vendor").write_bytes(VENDOR)
    command(f"set {name} -t location=1,2 -t date={NOON.isoformat()}")
    old = Path(name).read_bytes()
    command(line.replace("@", name) + " -o expected")
    with Path(name).open("rb") as file:
        for source in (name, old, file):
            movie = qtedit.open(source)
            EDITS[line](movie)
            assert movie.plan().read() == Path("expected").read_bytes() != old
    with qtedit.edit(Path(name)) as movie:
        EDITS[line](movie)
    assert Path(name).read_bytes() == Path("expected").read_bytes()


def test_a_snapped_cut_says_what_it_kept_at_the_next_save_only() -> None:
    movie = qtedit.open("clip.mov")
    movie.trim(0.7, snap=True)
    assert movie.save()["kept"] == [{"start": 0.6, "end": 2.0}]
    movie.tags["title"] = "Shorter"
    assert "kept" not in movie.save()


def test_apply_takes_a_manifest_line_and_gives_the_json(command: Command) -> None:
    line = {"file": "clip.mov", "output": "out.mov", "strip": True, "tags": {"title": "T"}, "trim": {"end": 1.2}}
    Path("edits.jsonl").write_text(json.dumps(line))
    printed = json.loads(command("batch edits.jsonl --json"))
    expected = Path("out.mov").rename("expected").read_bytes()
    with pytest.warns(qtedit.Notice) as caught:
        report = qtedit.apply(line)
    assert [getattr(warning.message, "kind", None) for warning in caught] == ["hidden_material"]
    assert caught[0].filename == __file__
    for each in (report, printed):
        each["warnings"] = [warning["kind"] for warning in each["warnings"]]
    assert report == printed
    assert Path("out.mov").read_bytes() == expected


def test_apply_takes_pythons_values_and_a_version() -> None:
    [listed] = qtedit.scan("clip.mp4")
    edits = {"date": NOON, "cover": Path("cover.png"), "shift_date": timedelta(days=-1), "if_version": listed.version}
    assert qtedit.apply(listed.path, edits, dry_run=True)["dry_run"]
    assert qtedit.open("clip.mp4").version == listed.version
    qtedit.apply(listed.path, edits)
    with pytest.raises(qtedit.ChangedError):
        qtedit.apply(listed.path, edits)
    assert qtedit.open("clip.mp4").tags["date"] == NOON - timedelta(days=1)


def test_tags_are_a_mapping_that_mutagen_agrees_with() -> None:
    cover = Path("cover.png").read_bytes()
    values = {"title": "日本", "artist": ["A", "B"], "date": NOON, "cover": cover, "track": "3/12"}
    with qtedit.edit("clip.mp4") as movie:
        assert isinstance(movie.tags, MutableMapping)
        movie.tags.clear()
        movie.tags.update(values)
    assert dict(movie.tags) == values
    theirs = mutagen.mp4.MP4("clip.mp4")
    assert (theirs["©nam"], theirs["©ART"], theirs["trkn"], theirs["covr"]) == (
        ["日本"],
        ["A", "B"],
        [(3, 12)],
        [cover],
    )
    assert ("album" in movie.tags, movie.tags.get("no such name"), movie.tags.get("title@fr")) == (False, None, None)
    with pytest.raises(KeyError):
        del movie.tags["album"]
    del movie.tags["date"]
    movie.tags["date"] = date(1999, 12, 31)
    assert movie.tags["date"] == date(1999, 12, 31)
    with pytest.raises(ValueError, match="no time zone"):
        movie.tags["date"] = datetime(2024, 5, 17, 12)


def test_a_movie_says_what_the_command_says(command: Command) -> None:
    command("set clip.mov -t location=48.5,2.25")
    movie, info = qtedit.open("clip.mov"), json.loads(command("info clip.mov --json"))
    assert (movie.duration, movie.format, movie.is_fast_start) == (info["duration"], "quicktime", False)
    assert [track.info() | {"hint": None} for track in movie.tracks] == info["tracks"]
    assert (movie.location, movie.timecode, movie.check()) == ((48.5, 2.25, None), None, [])
    assert b"".join(map(bytes, movie.atoms)) == Path("clip.mov").read_bytes()
    assert movie.atom("moov").children[0].fields["time_scale"] == 1000
    movie.chapters = [Chapter(0, "A"), Chapter(float(Fraction(4, 3)), "B")]
    before = movie.chapters
    movie.chapters = before
    assert movie.chapters == before
    assert [(cue.start, cue.text) for cue in movie.add_subtitles(Path("french.srt").read_bytes()).cues()] == [
        (0.5, "Bonjour")
    ]
    assert [
        problem.severity for problem in qtedit.open(Path("clip.mov").read_bytes().replace(b"stsz", b"free")).check()
    ][:1] == ["error"]


@pytest.mark.filterwarnings("ignore::qtedit.Notice")
def test_a_join_is_a_new_movie_that_spares_its_clips(command: Command) -> None:
    command("join clip.mp4 clip.mov --chapters -o expected")
    first = qtedit.open("clip.mp4")
    joined = qtedit.join([first, Path("clip.mov")], chapters=True)
    joined.save("joined.mp4")
    assert (Path("joined.mp4").read_bytes(), first.duration) == (Path("expected").read_bytes(), 2)
    for output in (None, "clip.mp4", "clip.mov"):
        with pytest.raises(qtedit.InvalidValueError):
            joined.save(output, force=True)


def test_a_plan_is_a_seekable_file() -> None:
    movie = qtedit.open("clip.mp4")
    movie.faststart()
    movie.save("expected")
    expected = Path("expected").read_bytes()
    with movie.plan() as plan:
        assert (len(plan), plan.seek(-10, io.SEEK_END), plan.read(99), plan.read()) == (
            len(expected),
            len(expected) - 10,
            expected[-10:],
            b"",
        )
        plan.seek(0)
        buffer = bytearray(100)
        assert (plan.readinto(buffer), buffer, plan.tell(), b"".join(plan)) == (
            100,
            expected[:100],
            100,
            expected[100:],
        )
        assert qtedit.open(plan).is_fast_start
    with pytest.raises(ValueError, match="closed"):
        plan.read()
    plan = movie.plan()
    qtedit.apply("clip.mp4", {"title": "Meanwhile"})
    with pytest.raises(qtedit.ChangedError):
        plan.read()


FAILURES: list[tuple[Callable[[], object], type[Exception], str]] = [
    (lambda: qtedit.open("missing.mov"), FileNotFoundError, "io"),
    (lambda: qtedit.scan("missing"), FileNotFoundError, "io"),
    (lambda: qtedit.open("cover.jpg"), qtedit.FormatError, "not_a_movie"),
    (lambda: qtedit.open(b""), qtedit.FormatError, "not_a_movie"),
    (lambda: qtedit.open("clip.mov").save("clip.mp4"), FileExistsError, "already_exists"),
    (lambda: qtedit.open("clip.mov").track(9), LookupError, "not_found"),
    (lambda: qtedit.open("clip.mov").save(padding=-1), ValueError, "invalid_value"),
    (lambda: qtedit.open("clip.mov").trim(float("nan")), ValueError, "invalid_value"),
    (lambda: qtedit.apply("clip.mov", {"titel": "A"}), ValueError, "invalid_value"),
    (lambda: qtedit.open("clip.mov").tags.update(title="caf\udce9"), ValueError, "invalid_value"),
    (lambda: qtedit.apply({"title": "A"}), ValueError, "invalid_value"),
    (lambda: qtedit.apply("clip.mov", {"if_version": "0"}), qtedit.ChangedError, "changed"),
    (lambda: qtedit.open("clip.mov").atom("moov/mvhd").remove(), qtedit.UnsupportedError, "unsupported"),
]


@pytest.mark.parametrize(("call", "kind_of_error", "kind"), FAILURES)
def test_errors_have_a_class_and_a_kind_and_pickle(
    call: Callable[[], object], kind_of_error: type[Exception], kind: str
) -> None:
    with pytest.raises(qtedit.Error) as caught:
        call()
    error, copy = caught.value, pickle.loads(pickle.dumps(caught.value))
    assert (isinstance(error, kind_of_error), error.kind, "--" in str(error)) == (True, kind, False)
    assert (type(copy), str(copy), vars(copy)) == (type(error), str(error), vars(error))
    assert getattr(copy, "errno", None) == getattr(error, "errno", None)


def test_what_engines_send_pickles() -> None:
    for value in (qtedit.apply, qtedit.apply("clip.mov", {"title": "A"}), qtedit.scan(".")):
        assert pickle.loads(pickle.dumps(value)) == value
    with pytest.raises(TypeError, match=r"qtedit\.apply"):
        pickle.dumps(qtedit.open("clip.mov"))


def test_what_may_remain_can_be_made_an_error() -> None:
    old = Path("clip.mp4").read_bytes() + b"\0\0\0\x40vndr" + bytes(range(100, 156))
    Path("clip.mp4").write_bytes(old)
    warnings.simplefilter("error", qtedit.MetadataRemains)
    with pytest.raises(qtedit.MetadataRemains, match=r"clip\.mp4"), qtedit.edit("clip.mp4") as movie:
        movie.strip(location=True)
    with pytest.raises(qtedit.MetadataRemains):
        qtedit.apply("clip.mp4", {"strip": "location", "output": "public.mp4"})
    assert (Path("clip.mp4").read_bytes(), Path("public.mp4").exists()) == (old, False)


def test_another_movies_tags_are_copied_as_the_command_copies_them(command: Command) -> None:
    command("set clip.mov -t title=Harbour -t mdta:com.android.capture.fps=240 --cover cover.png")
    command("set-title clip.mov Port --lang fr")
    command("set clip.mp4 --from clip.mov -o expected")
    movie = qtedit.open("clip.mp4")
    movie.tags.update(qtedit.open("clip.mov").tags)
    assert movie.plan().read() == Path("expected").read_bytes()


def test_values_mean_the_same_in_a_list_of_edits() -> None:
    chapters = (Chapter(0, "A"), Chapter(timedelta(seconds=1.5), "B"))
    subtitles = Path("french.srt").read_bytes()
    qtedit.apply(
        "clip.mp4",
        {"tags": {"location": (48.5, 2.25, None), "track": (3, 12)}, "chapters": chapters, "subtitles": subtitles},
    )
    movie = qtedit.open("clip.mp4")
    assert (movie.location, movie.tags["track"], movie.chapters) == ((48.5, 2.25, None), "3/12", chapters)
    assert movie.track(1) in movie.tracks
    for key, value in [("location", (None, 2.0, 3.0)), (1, "A"), ("cover", 5), ("title", object())]:
        with pytest.raises(TypeError):
            movie.tags[key] = value


def test_an_atom_whose_siblings_changed_is_not_taken_for_another() -> None:
    moov = qtedit.open("clip.mov").atom("moov")
    for number in range(3):
        moov.add("TAKE", {"data": bytes([number])})
    first, second, _ = (child for child in moov.children if child.type == "TAKE")
    first.remove()
    with pytest.raises(qtedit.NotFoundError, match="look it up again"):
        second.remove()
    assert [bytes(child)[-1] for child in moov.children if child.type == "TAKE"] == [1, 2]


def test_a_file_objects_own_exception_comes_through() -> None:
    class Broken(io.BytesIO):
        def read(self, size: int | None = -1, /) -> bytes:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        qtedit.open(Broken(b"12345678"))
    with Path("clip.mov").open() as text, pytest.raises(TypeError):
        qtedit.open(text)


def test_the_command_is_included(command: Command) -> None:
    script = Path(sys.executable).with_name("qtedit")
    Path("clip.mov").rename("caf\udce9.mov")
    for arguments, status in [(["--version"], 0), (["--nonsense"], 2), (["faststart", "--check", "caf\udce9.mov"], 3)]:
        assert subprocess.run([script, *arguments], capture_output=True).returncode == status
    assert subprocess.run([script, "info", "clip.mp4"], capture_output=True, text=True).stdout == command(
        "info clip.mp4"
    )
    assert qtedit.open("caf\udce9.mov").duration == 2


@pytest.mark.filterwarnings("ignore::qtedit.Notice")
@pytest.mark.parametrize("page", ["README.md", "python/README.md", "docs/python.md"])
def test_the_examples_in_the_docs_run(page: str) -> None:
    """Those that need a bucket run in test_bucket.py."""
    examples = re.findall(r"```python\n(.*?)```", (PROJECT / page).read_text(), re.DOTALL)
    before = Path("clip.mov").read_bytes()
    for example in examples:
        if "s3" not in example:
            exec(example, {"qtedit": qtedit})
    assert Path("clip.mov").read_bytes() != before


def test_the_edits_that_have_no_method_are_the_commands(tmp_path: Path) -> None:
    clip, other = PROJECT / "fixtures/clip.mp4", PROJECT / "fixtures/clip.mov"
    rows: list[tuple[dict[str, object], list[object]]] = [
        ({"compress": True}, ["compress", clip]),
        ({"hints": "add"}, ["hint", "add", clip]),
        (
            {"edits": {"track": "audio", "delay": timedelta(seconds=0.4)}},
            ["edits", clip, "--track=audio", "--delay=0.4"],
        ),
        ({"from": other}, ["set", clip, "--from", other]),
        ({"remux": {"add": {"file": other, "track": "audio"}}}, ["remux", clip, "--add", f"{other}:audio"]),
    ]
    for edits, arguments in rows:
        command = [sys.executable, "-m", "qtedit", *map(str, arguments), "-o", "-"]
        with warnings.catch_warnings(action="ignore", category=qtedit.Notice):
            qtedit.apply(clip, {**edits, "output": tmp_path / "out.mp4"}, force=True)
        assert (tmp_path / "out.mp4").read_bytes() == subprocess.run(command, check=True, capture_output=True).stdout


def test_a_remedy_names_the_keyword(tmp_path: Path) -> None:
    (tmp_path / "taken.mp4").touch()
    with pytest.raises(qtedit.ExistsError, match="pass force=True"):
        qtedit.open(PROJECT / "fixtures/clip.mp4").save(tmp_path / "taken.mp4")


def test_a_movie_is_made_ready_for_the_web_and_split() -> None:
    movie = qtedit.open("clip.mov")
    assert [(problem.playback, len(problem.browsers)) for problem in movie.check_for_web()] == [("starts_late", 3)]
    movie.convert(web=True)
    movie.track("video").update(turn=90)
    movie.add_subtitles(b"1\n00:00:10,000 --> 00:00:11,000\nHi\n", shift=timedelta(seconds=-9.5))
    changes = {change["what"]: change["new"] for change in movie.save("web.mp4")["changes"]}
    assert (changes["container"], changes["rotation"]) == ("MP4 file (brand mp42)", "90")
    saved = qtedit.open("web.mp4")
    assert (saved.check_for_web(), saved.track(3).cues()[0].start) == ([], 0.5)

    parts = qtedit.split("web.mp4", Path("parts"), every=timedelta(seconds=1))["parts"]
    assert [(Path(part["output"]).name, part["start"]) for part in parts] == [("web-01.mp4", 0), ("web-02.mp4", 1)]
    assert qtedit.join(part["output"] for part in parts).duration == 2

    Path("clip.mov").rename("VID_20240517_120000.mov")
    line = {"date_from": "name", "time_zone": "Europe/Paris", "convert": "mp4"}
    assert qtedit.apply("VID_20240517_120000.mov", line)["output"] == "VID_20240517_120000.mp4"
    assert qtedit.open("VID_20240517_120000.mp4").tags["date"] == NOON


def test_a_recording_is_recovered_as_the_command_does_it(command: Command) -> None:
    whole = Path("clip.mp4").read_bytes()
    recording = whole[: whole.rindex(b"moov") - 4]
    Path("cut.mp4").write_bytes(recording)
    with pytest.raises(qtedit.FormatError, match=r"qtedit\.recover"):
        qtedit.open("cut.mp4")
    report = qtedit.recover("cut.mp4", "ours.mp4", like="clip.mp4")
    assert report["recovery"] == json.loads(command("recover cut.mp4 --like clip.mp4 -o its.mp4 --json"))["recovery"]
    assert Path("ours.mp4").read_bytes() == Path("its.mp4").read_bytes()
    for name in ("cut.mp4", "clip.mp4"):
        with pytest.raises(qtedit.InvalidValueError):
            qtedit.recover("cut.mp4", name, like="clip.mp4", force=True)

    Path("cut.mp4").write_bytes(recording[:7000] + bytes(600) + recording[7600:])
    with pytest.warns(qtedit.Notice) as heard:
        report = qtedit.recover("cut.mp4", "ours.mp4", like=qtedit.open(whole), force=True)
    assert report["recovery"]["media_lost"]
    assert "are damaged" in str(heard[0].message)
