from __future__ import annotations

import subprocess
from typing import Any

import pytest
from relay import Reply, Request, error
from store import FIXTURES, MIB, S3, Store, movie

EDITS = [
    ["faststart"],
    ["set-title", "Harbour"],
    ["set", "-t", "artist=Someone", "--faststart"],
    ["strip", "--all"],
    ["track", "1", "--name", "Picture"],
    ["trim", "--start", "0.5"],
    ["trim", "--start", "0.5", "--discard"],
    ["remux"],
    ["compress"],
    ["timecode", "--set", "01:00:00:00"],
    ["atom set", "moov/mvhd", "poster_time=1"],
]


@pytest.mark.parametrize("size", [0, 7 * MIB, 17 * MIB])
@pytest.mark.parametrize("edit", EDITS, ids=" ".join)
def test_the_bytes_equal_a_local_save(store: Store, edit: list[str], size: int) -> None:
    (command, *arguments), data = edit, movie(size, "clip.mov")
    expected = store.edited_locally(data, command, *arguments)
    (store.folder / "in.mov").write_bytes(data)
    url = store.put("a.mov", data)
    store.output(*command.split(), url, *arguments, "-o", store.url("from object.mov"))
    store.output(*command.split(), "in.mov", *arguments, "-o", store.url("from file.mov"))
    store.output(*command.split(), url, *arguments, "-o", "down.mov")
    assert store.get("a.mov") == data
    store.output(*command.split(), url, *arguments)
    results = [store.get(name) for name in store.names()] + [(store.folder / "down.mov").read_bytes()]
    assert [result == expected for result in results] == [True] * 4
    assert store.unfinished_uploads() == 0


def test_the_media_stays_on_the_server_as_the_dry_run_says(store: Store) -> None:
    data = movie(150 * MIB)
    url = store.put("a.mp4", data)
    foreseen = store.run("faststart", url, "--dry-run")["transfer"]
    assert set(store.relay.kinds) <= {"get", "head", "tagging", "acl"}
    store.relay.bytes_carried = 0
    report = store.run("faststart", url)
    assert (report["transfer"], report["warnings"]) == (foreseen, [])
    assert foreseen["uploaded"] == 5 * MIB == report["size"] - foreseen["copied"]
    assert store.relay.bytes_carried == pytest.approx(foreseen["uploaded"] + foreseen["downloaded"], rel=0.05)
    (store.folder / "out.mp4").write_bytes(store.get("a.mp4"))
    assert store.get("a.mp4") == store.edited_locally(data, "faststart")
    subprocess.run(["ffmpeg", "-v", "error", "-xerror", "-i", store.folder / "out.mp4", "-f", "null", "-"], check=True)


def test_an_edit_that_changes_nothing_writes_nothing(store: Store) -> None:
    url = store.put("a.mp4", store.edited_locally(movie(), "faststart"))
    assert store.run("faststart", url)["way"] == "unchanged"
    assert set(store.relay.kinds) == {"get", "head"}


def test_objects_are_joined_on_the_server(store: Store) -> None:
    encode = (
        "ffmpeg -v error -f lavfi -i nullsrc=s=320x240:d=3,noise=alls=100:allf=t -c:v rawvideo -pix_fmt uyvy422 a.mov"
    )
    subprocess.run(encode.split(), cwd=store.folder, check=True)
    urls = [store.put(name, (store.folder / "a.mov").read_bytes()) for name in ("a b+é.mov", "b.mov")]
    (store.folder / "b.mov").write_bytes(store.get("b.mov"))
    store.output("join", "a.mov", "b.mov", "-o", "joined.mov")
    assert store.run("join", *urls, "-o", store.url("joined.mov"))["transfer"]["copied"] > 10 * MIB
    assert store.get("joined.mov") == (store.folder / "joined.mov").read_bytes()
    store.output("join", *urls, "-o", urls[1], "--force", status=2)


def attributes(store: Store, name: str) -> dict[str, Any]:
    head: dict[str, Any] = dict(S3.head_object(**store.at(name)))
    for changing in ("ResponseMetadata", "ETag", "LastModified", "ContentLength", "PartsCount"):
        head.pop(changing, None)
    tags = S3.get_object_tagging(**store.at(name))["TagSet"]
    return head | {"tags": {tag["Key"]: tag["Value"] for tag in tags}}


@pytest.mark.parametrize("size", [0, 17 * MIB])
def test_attributes_are_kept(store: Store, size: int) -> None:
    url = store.put(
        "a.mp4",
        movie(size),
        ContentType="video/x-special",
        CacheControl="max-age=60,  public",
        ContentDisposition='attachment; filename="a b.mp4"',
        ContentLanguage="fr",
        Metadata={"reel": "A 001"},
        Tagging="project=north%20sea&sum=1%2B1",
        StorageClass="STANDARD_IA",
    )
    before = attributes(store, "a.mp4")
    assert before["tags"] == {"project": "north sea", "sum": "1+1"}
    store.run("faststart", url, "-o", store.url("copy.mp4"))
    store.run("faststart", url, "--backup")
    assert [attributes(store, name) for name in ("a.mp4", "a.mp4.bak")] == [before] * 2
    assert attributes(store, "copy.mp4") == before | {"ContentDisposition": 'attachment; filename="copy.mp4"'}
    assert store.get("a.mp4.bak") == movie(size)
    assert store.run("set-title", url, "A", "--backup")["backup"] == store.url("a.mp4.bak.2")


def test_encryption_locks_and_grants_are_sent_again(store: Store) -> None:
    """The server has no keys and keeps no grants, so the relay plays that part."""
    stated = {
        "x-amz-server-side-encryption": "aws:kms",
        "x-amz-server-side-encryption-aws-kms-key-id": "arn:aws:kms:us-east-1:1:key/2",
        "x-amz-server-side-encryption-bucket-key-enabled": "true",
        "x-amz-object-lock-legal-hold": "ON",
    }
    grants = b"""<AccessControlPolicy><Owner><ID>me</ID></Owner><AccessControlList>
        <Grant><Grantee><ID>me</ID></Grantee><Permission>FULL_CONTROL</Permission></Grant>
        <Grant><Grantee><URI>http://all</URI></Grantee><Permission>READ</Permission></Grant>
        </AccessControlList></AccessControlPolicy>"""
    sent: dict[str, str] = {}

    def head(request: Request) -> Reply:
        reply = request.forward()
        return Reply(reply.status, headers=reply.headers | stated)

    def refuse(request: Request) -> Reply:
        sent.update(request.headers)
        return error(403, "AccessDenied")

    store.relay.on("head", head)
    store.relay.on("acl", lambda _: Reply(200, grants))
    store.relay.on("uploads", refuse)
    store.failure("faststart", store.put("a.mp4", movie()))
    expected = stated | {"x-amz-grant-read": 'uri="http://all"', "x-amz-grant-full-control": 'id="me"'}
    assert expected.items() <= sent.items()


def test_tags_that_cannot_be_read_are_warned_of(store: Store) -> None:
    store.relay.on("tagging", lambda _: error(403, "AccessDenied"))
    [warning] = store.run("faststart", store.put("a.mp4", movie(0)))["warnings"]
    assert "s3:GetObjectTagging" in warning["message"]


def test_an_output_that_exists_needs_force(store: Store) -> None:
    out = store.put("out.mp4", b"precious")
    assert store.failure("faststart", FIXTURES / "clip.mp4", "-o", out)["kind"] == "already_exists"
    store.output("faststart", FIXTURES / "clip.mp4", "-o", out, "--force", "--backup", status=2)
    assert store.get("out.mp4") == b"precious"
    store.run("faststart", FIXTURES / "clip.mp4", "-o", out, "--force")
    store.run("faststart", out, "--check")
    store.run("faststart", FIXTURES / "clip.mov", "-o", store.url("new.mov"))
    assert attributes(store, "new.mov")["ContentType"] == "video/quicktime"


def test_what_is_taken_out_of_a_movie_can_go_to_a_bucket(store: Store) -> None:
    url = store.put("a.mp4", store.edited_locally(movie(0), "set", "--cover", str(FIXTURES / "cover.png")))
    store.output("get", url, "cover", "-o", store.url("cover.png"))
    assert store.get("cover.png") == (FIXTURES / "cover.png").read_bytes()
    store.output("get", url, "cover", "-o", url, "--force", status=2)


def test_strip_warns_where_the_old_version_remains(store: Store) -> None:
    data = store.edited_locally(movie(), "set", "-t", "location=48.8584,2.2945")
    assert store.run("strip", "--all", store.put("a.mp4", data))["warnings"] == []
    store.bucket = "versioned"
    S3.create_bucket(Bucket=store.bucket)
    S3.put_bucket_versioning(Bucket=store.bucket, VersioningConfiguration={"Status": "Enabled"})
    url = store.put("a.mp4", data)
    assert store.run("set-title", url, "A")["warnings"] == []
    assert [warning["kind"] for warning in store.run("strip", "--all", url)["warnings"]] == ["old_version_remains"]
