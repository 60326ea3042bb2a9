from __future__ import annotations

import os
import ssl
import subprocess
import threading
from typing import Any

import boto3
import pytest
from botocore.config import Config
from relay import Relay, Reply, Request, error
from store import FIXTURES, MIB, S3, Store, movie


def signed(store: Store, name: str) -> str:
    client = boto3.client("s3", endpoint_url=store.relay.url, config=Config(signature_version="s3v4"))
    return client.generate_presigned_url("get_object", store.at(name))


def without_name(report: dict[str, Any]) -> dict[str, Any]:
    return report | {"file": None}


@pytest.mark.parametrize(
    "command", ["info", "tags", "dump", "check", "chapters", "edits", "profile", "samples --track 1"]
)
def test_a_report_is_the_same_as_on_a_disk(store: Store, command: str) -> None:
    (store.folder / "a.mp4").write_bytes(movie())
    url = store.put("a.mp4", movie())
    local = without_name(store.run(*command.split(), "a.mp4"))
    assert without_name(store.run(*command.split(), url)) == local
    assert len(store.relay.kinds) <= 5
    assert store.relay.bytes_carried < MIB
    assert without_name(store.run(*command.split(), signed(store, "a.mp4"))) == local


def test_faststart_answers_for_a_signed_url(store: Store) -> None:
    store.put("slow.mp4", movie())
    store.put("fast.mp4", store.edited_locally(movie(), "faststart"))
    store.output("faststart", "--check", signed(store, "slow.mp4"), status=3)
    store.output("faststart", "--check", signed(store, "fast.mp4"))


def test_no_output_shows_a_secret(store: Store) -> None:
    store.put("a.mp4", movie(0))
    store.put("junk.mp4", b"no movie at all")
    good, junk, missing = (signed(store, name) for name in ("a.mp4", "junk.mp4", "missing.mp4"))
    (store.folder / "list.csv").write_text(f"file,title\n{good},A\n{good},B\n")
    runs = [
        ["info", good, junk, missing],
        ["tags", "--csv", good],
        ["diff", good, junk],
        ["diff", good, good],
        ["set-title", good, "A"],
        ["faststart", good, missing],
        ["faststart", good, "-o", missing],
        ["track", good, "--name", "A"],
        ["dump", good, good, good],
        ["batch", "list.csv"],
        ["batch", junk],
        ["remux", good, "--add", good],
        ["info", good.replace("://", "://me:Signature@")],
    ]
    for arguments in runs:
        for style in ([], ["--json"]):
            shown = "".join(store.start(*arguments, *style).communicate())
            assert shown
            assert "Signature" not in shown
            assert "X-Amz" not in shown


def test_wrong_credentials_are_named_and_not_shown(store: Store) -> None:
    url = store.put("a.mp4", movie(0))
    store.env["AWS_SECRET_ACCESS_KEY"] = "not-the-secret"
    assert store.failure("info", url)["message"] == "access is denied (403 SignatureDoesNotMatch)"
    del store.env["AWS_SECRET_ACCESS_KEY"], store.env["AWS_ACCESS_KEY_ID"]
    assert "no AWS credentials were found" in store.failure("info", url)["message"]


@pytest.mark.parametrize("way", ["credentials file", "process"])
def test_settings_come_from_a_profile(store: Store, way: str) -> None:
    url = store.put("a.mp4", movie(0))
    key, secret = store.env["AWS_ACCESS_KEY_ID"], store.env["AWS_SECRET_ACCESS_KEY"]
    store.env = {name: value for name, value in store.env.items() if not name.startswith("AWS_")}
    store.env |= {"AWS_PROFILE": "work", "AWS_EC2_METADATA_DISABLED": "true"}
    aws = store.folder / ".aws"
    aws.mkdir()
    config = f"[services own]\ns3 =\n  endpoint_url = {store.relay.url}\n"
    config += "[profile work]\nregion = eu-west-2\nservices = own\n"
    if way == "process":
        (aws / "keys").write_text(f'{{"Version": 1, "AccessKeyId": "{key}", "SecretAccessKey": "{secret}"}}')
        config += f"credential_process = cat {aws / 'keys'}\n"
    else:
        (aws / "credentials").write_text(f"[work]\naws_access_key_id = {key}\naws_secret_access_key = {secret}\n")
    (aws / "config").write_text(config)
    store.relay.on("*", lambda it: it.forward() if "/eu-west-2/" in it.headers["authorization"] else Reply(403))
    assert store.run("info", url)["ok"]


def test_a_bucket_in_another_region_is_found(store: Store) -> None:
    moved = Reply(301, headers={"x-amz-bucket-region": "eu-north-1"})
    store.relay.on("*", lambda it: it.forward() if "/eu-north-1/" in it.headers["authorization"] else moved)
    assert store.run("set-title", store.put("a.mp4", movie(0)), "A")["way"] == "replace"


def test_a_server_that_ignores_ranges_is_told_apart(store: Store) -> None:
    # Were the body read, its early end would be the error.
    store.relay.on("get", lambda _: Reply(200, movie(), cut_at=1000))
    failure = store.failure("info", f"{store.relay.url}/a.mp4")
    assert (failure["kind"], store.relay.kinds) == ("unsupported", ["get"])
    assert "ignores requests for ranges" in failure["message"]


@pytest.mark.parametrize("heeds_conditions", [True, False])
def test_reads_are_pinned_to_one_version(store: Store, heeds_conditions: bool) -> None:
    def after_a_rival(request: Request) -> Reply:
        assert "if-match" in request.headers
        store.put("a.mp4", movie().replace(b"mdat", b"MDAT"))
        if not heeds_conditions:
            del request.headers["if-match"]
        return request.forward()

    store.put("a.mp4", movie())
    store.relay.on("get", after_a_rival, after=1)
    assert store.failure("info", signed(store, "a.mp4"))["kind"] == "changed"


def test_a_redirect_is_followed_and_a_loop_ends(store: Store) -> None:
    store.put("a.mp4", movie())
    targets = {"/short": signed(store, "a.mp4"), "/loop": "/loop"}
    store.relay.on(
        "get", lambda it: Reply(302, headers={"location": targets[it.target]}) if it.target in targets else it.forward()
    )
    assert store.run("info", f"{store.relay.url}/short")["ok"]
    assert "redirects" in store.failure("info", f"{store.relay.url}/loop")["message"]


def test_https_needs_a_trusted_certificate(store: Store) -> None:
    request = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=test"
    request += " -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:false"
    subprocess.run(request.split(), cwd=store.folder, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(store.folder / "cert.pem", store.folder / "key.pem")
    secure = Relay(os.environ["AWS_ENDPOINT_URL"], context)
    url = store.put("a.mp4", movie())
    store.env["AWS_ENDPOINT_URL"] = secure.url
    assert "no secure connection" in store.failure("info", url)["message"]
    store.env["AWS_CA_BUNDLE"] = "cert.pem"
    store.run("faststart", url)
    assert store.get("a.mp4") == store.edited_locally(movie(), "faststart")
    secure.close()


def test_a_url_inside_a_movie_is_never_opened(store: Store) -> None:
    store.output("reference", "create", f"{store.relay.url}/inner.mov", "-o", "outer.mov")
    url = store.put("outer.mov", (store.folder / "outer.mov").read_bytes())
    assert "inner.mov" in store.output("reference", "resolve", url)[0]
    store.start("check", url).communicate()
    assert store.relay.kinds == ["get", "get"]


def test_what_is_no_movie_is_named(store: Store) -> None:
    assert store.failure("info", store.put("empty.mp4", b""))["kind"] == "not_a_movie"
    assert store.failure("info", store.url(""))["kind"] == "not_a_movie"
    assert "no such object" in store.failure("info", store.url("missing.mp4"))["message"]
    assert "no such bucket" in store.failure("info", "s3://nowhere/a.mp4")["message"]


def test_a_prefix_is_walked_through_every_page(store: Store) -> None:
    names = ["a b.mp4", "a+b.mp4", "a%20b.mp4", "deep/é?#&=.mov", "日本/😀.mp4"]
    for name in [*names, "a b.mp4.bak"]:
        store.put(f"in/{name}", movie(0))
    store.put("in-other/a.mp4", movie(0))
    for number in range(1005):
        S3.put_object(**store.at(f"in/c/._{number}"), Body=b"")
    store.put("in/notes.txt", b"no movie")
    out, _ = store.output("set", "--recursive", store.url("in"), "-t", "title=Walked")
    assert sorted(line.split(": saved")[0] for line in out.splitlines()) == sorted(store.url(f"in/{n}") for n in names)
    assert store.relay.kinds.count("list-type") == 2
    assert all(b"Walked" in store.get(f"in/{name}") for name in names)


def test_a_manifest_names_objects_and_may_be_one(store: Store) -> None:
    first, _ = store.put("a b.mp4", movie(0)), store.put("b.mp4", movie(0))
    store.put("cover.png", (FIXTURES / "cover.png").read_bytes())
    store.output(
        "batch", store.put("list.csv", f"file,title,cover\n{first},One,\n./b.mp4,Two,x/../cover.png\n".encode())
    )
    assert b"One" in store.get("a b.mp4")
    assert store.get("cover.png") in store.get("b.mp4")


def test_retries_end_and_so_does_a_silence(store: Store) -> None:
    url = store.put("a.mp4", movie(0))
    store.relay.on("get", lambda _: error(503, "SlowDown"))
    assert "503 SlowDown" in store.failure("info", url)["message"]
    assert len(store.relay.kinds) == 3
    store.env["QTEDIT_TIMEOUT"] = "0.2"
    ended = threading.Event()
    store.relay.on("get", lambda _: Reply(500) if ended.wait(60) else None)
    assert "does not answer in time" in store.failure("info", url)["message"]
    ended.set()


def test_a_profile_that_fails_is_not_passed_over(store: Store) -> None:
    url = store.put("a.mp4", movie(0))
    del store.env["AWS_SECRET_ACCESS_KEY"], store.env["AWS_ACCESS_KEY_ID"]
    (store.folder / "config").write_text("[profile broken]\ncredential_process = false\n")
    store.env |= {"AWS_CONFIG_FILE": "config", "AWS_CONTAINER_CREDENTIALS_FULL_URI": f"{store.relay.url}/keys"}
    store.env["AWS_PROFILE"] = "broken"
    assert "credential_process gives no" in store.failure("info", url)["message"]
    store.env["AWS_PROFILE"] = "brokn"
    assert "no AWS profile 'brokn'" in store.output("info", url, status=2)[1]
    assert store.relay.kinds == []


@pytest.mark.parametrize("fragment_size", [20_000, 2 * MIB])
def test_tags_behind_many_fragments_take_few_requests(store: Store, fragment_size: int) -> None:
    def atom(kind: bytes, payload: bytes) -> bytes:
        return (len(payload) + 8).to_bytes(4) + kind + payload

    clip = (FIXTURES / "fragmented.mp4").read_bytes()
    start = clip.index(b"moof") - 4
    moof = clip[start : start + int.from_bytes(clip[start : start + 4])]
    fragments = (moof + atom(b"mdat", bytes(fragment_size))) * (20 * MIB // fragment_size)
    xmp = b'<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    xmp += b'<rdf:Description xmlns:tiff="http://ns.adobe.com/tiff/1.0/" tiff:Make="Behind"/></rdf:RDF>'
    url = store.put(
        "a.mp4", clip[:start] + fragments + atom(b"uuid", bytes.fromhex("be7acfcb97a942e89c71999491e3afac") + xmp)
    )
    for command in (["tags", url], ["get", url, "make"], ["faststart", "--check", url]):
        store.relay.kinds.clear()
        printed, _ = store.output(*command)
        assert "Behind" in printed or "fast start" in printed
        assert len(store.relay.kinds) <= 6
