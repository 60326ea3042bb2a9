"""What other stores and clouds are known to do, played by the relay."""

from __future__ import annotations

import email.utils
import threading
import time
from dataclasses import replace

import pytest
from relay import Reply, Request, error
from store import MIB, S3, Store, movie

LARGE, SMALL = movie(41 * MIB), movie(0)
BOTH = pytest.mark.parametrize("data", [SMALL, LARGE], ids=["small", "large"])


def faststart(store: Store, data: bytes, **attributes: object) -> list[str]:
    """Gives the warnings, once the bytes are seen to be right."""
    report = store.run("faststart", store.put("a.mp4", data, **attributes))
    assert store.get("a.mp4") == store.edited_locally(data, "faststart")
    return [warning["message"] for warning in report["warnings"]]


def with_headers(reply: Reply, **headers: str) -> Reply:
    return replace(reply, headers=reply.headers | {name.replace("_", "-"): value for name, value in headers.items()})


def test_a_range_may_come_with_200(store: Store) -> None:
    store.relay.on("get", lambda it: replace(it.forward(), status=200))
    assert faststart(store, LARGE) == []


@pytest.mark.parametrize("output", [[], ["-o", "down.mp4"]])
def test_a_range_that_passes_for_the_whole_is_refused(store: Store, output: list[str]) -> None:
    def get(request: Request) -> Reply:
        reply = request.forward()
        return Reply(200, reply.body, {"etag": reply.headers["etag"]})

    data = store.edited_locally(LARGE, "faststart")
    store.relay.on("get", get)
    assert "length as 65536" in store.failure("set-title", store.put("a.mp4", data), "A", *output)["message"]
    assert (store.get("a.mp4") == data, (store.folder / "down.mp4").exists()) == (True, False)


@pytest.mark.parametrize("in_place", [True, False])
def test_a_wrong_length_is_caught_by_a_second_answer(store: Store, in_place: bool) -> None:
    data = store.edited_locally(LARGE, "faststart")
    url = store.put("a.mp4", data)
    store.relay.on("get", lambda it: with_headers(it.forward(), content_range="bytes 0-65535/65536"), times=1)
    failure = store.failure("set-title", url, "A", *([] if in_place else ["-o", store.url("b.mp4")]))
    assert f"as 65536 and then as {len(data)}" in failure["message"]
    assert (store.names(), store.get("a.mp4") == data) == (["a.mp4"], True)


def test_a_small_file_needs_no_ranges(store: Store) -> None:
    store.relay.on("get", lambda _: Reply(200, SMALL))
    store.run("faststart", f"{store.relay.url}/a.mp4", "-o", store.url("b.mp4"))
    assert store.get("b.mp4") == store.edited_locally(SMALL, "faststart")


def test_a_copy_of_the_wrong_size_does_not_count(store: Store) -> None:
    def list_parts(request: Request) -> Reply:
        reply = request.forward()
        return replace(reply, body=reply.body.replace(b"<Size>", b"<Size>1"))

    store.relay.on("list-parts", list_parts)
    assert "does not copy ranges" in faststart(store, LARGE)[0]


def test_a_key_that_can_be_misread_is_not_copied(store: Store) -> None:
    url = store.put("a%20b.mp4", LARGE)
    foreseen, report = store.run("faststart", url, "--dry-run"), store.run("faststart", url)
    assert (foreseen["transfer"], foreseen["warnings"]) == (report["transfer"], report["warnings"])
    assert "another key" in report["warnings"][0]["message"]
    assert "copy" not in store.relay.kinds


def test_a_copy_that_finds_no_source_is_no_change(store: Store) -> None:
    store.relay.on("copy", lambda _: error(404, "NoSuchKey"))
    assert "does not copy ranges" in faststart(store, LARGE)[0]


@pytest.mark.parametrize("answer", [Reply(200, LARGE), Reply(200, b"<html/>"), Reply(500, b"Oops"), Reply(400)])
@pytest.mark.parametrize(("kind", "word"), [("tagging", "tags"), ("acl", "grants")])
def test_nonsense_for_an_optional_call_is_warned_of(store: Store, kind: str, word: str, answer: Reply) -> None:
    store.relay.on(kind, lambda _: answer)
    [warning] = faststart(store, SMALL, Tagging="a=b")
    assert f"{word}, if it has any, are not kept" in warning


@pytest.mark.parametrize("takes_them_later", [True, False])
def test_tags_that_an_upload_drops_are_put_back_or_named(store: Store, takes_them_later: bool) -> None:
    def complete(request: Request) -> Reply:
        reply = request.forward()
        S3.delete_object_tagging(**store.at("a.mp4"))
        return reply

    store.relay.on("complete", complete)
    store.relay.on("tagging", lambda it: it.forward() if it.method == "GET" or takes_them_later else Reply(200))
    warnings = faststart(store, LARGE, Tagging="a=b")
    if takes_them_later:
        assert (warnings, S3.get_object_tagging(**store.at("a.mp4"))["TagSet"]) == ([], [{"Key": "a", "Value": "b"}])
    else:
        assert "a=b" in warnings[0]


@BOTH
def test_an_etag_goes_without_quotes_where_it_must(store: Store, data: bytes) -> None:
    def only_bare(request: Request) -> Reply:
        return error(412, "PreconditionFailed") if '"' in request.headers.get("if-match", "") else request.forward()

    store.relay.on("*", only_bare)
    assert faststart(store, data) == []


@pytest.mark.parametrize("kind", ["put", "complete"])
def test_a_condition_that_never_holds_is_warned_of(store: Store, kind: str) -> None:
    store.relay.on(kind, lambda it: error(412, "PreconditionFailed") if "if-match" in it.headers else it.forward())
    assert "no conditional writes" in faststart(store, SMALL if kind == "put" else LARGE)[0]


def test_an_expiry_from_the_clock_is_neither_a_change_nor_kept(store: Store) -> None:
    clock = iter(range(1_800_000_000, 1_900_000_000, 5))

    def head(request: Request) -> Reply:
        now = next(clock)
        date, expires = (email.utils.formatdate(now + ahead, usegmt=True) for ahead in (0, 3600))
        return with_headers(request.forward(), date=date, expires=expires, cache_control="public, max-age=3600")

    store.relay.on("head", head)
    assert faststart(store, SMALL) == []
    assert "Expires" not in S3.head_object(**store.at("a.mp4"))


def want_equal_parts(store: Store) -> None:
    """As Cloudflare's R2, which has no condition on a part's copy either."""
    sizes: dict[int, int] = {}

    def rule(request: Request) -> Reply:
        if request.kind == "uploads":
            sizes.clear()
        if "x-amz-copy-source-if-match" in request.headers:
            return error(501, "NotImplemented")
        if request.kind in ("part", "copy"):
            first, _, last = request.headers.get("x-amz-copy-source-range", "=1-0").partition("=")[2].partition("-")
            number = int(request.target.partition("partNumber=")[2].partition("&")[0])
            sizes[number] = len(request.body) + int(last) + 1 - int(first)
        if request.kind == "complete":
            *others, last_size = (size for _, size in sorted(sizes.items()))
            if len(set(others)) > 1 or last_size > others[0]:
                return error(400, "InvalidPart")
        return request.forward()

    store.relay.on("*", rule)


@pytest.mark.parametrize("edit", [["faststart"], ["set-title", "Harbour"]], ids=" ".join)
def test_equal_parts_carry_no_more_than_any(store: Store, edit: list[str]) -> None:
    want_equal_parts(store)
    assert store.run(edit[0], store.put("a.mp4", LARGE), *edit[1:])["warnings"] == []
    assert store.relay.bytes_carried < (11 if edit == ["faststart"] else 1) * MIB
    assert store.get("a.mp4") == store.edited_locally(LARGE, *edit)


@pytest.mark.parametrize("is_timed_out", [True, False], ids=["silence", "504"])
@pytest.mark.parametrize("kind", ["put", "complete"])
def test_a_save_that_may_still_land_is_not_called_failed(store: Store, kind: str, is_timed_out: bool) -> None:
    held: list[Request] = []
    ended = threading.Event()

    def hold(request: Request) -> Reply:
        held.append(request)
        ended.wait(60 * is_timed_out)
        return Reply(504)

    data = SMALL if kind == "put" else movie(11 * MIB)
    store.env |= {"QTEDIT_TIMEOUT": "3", "AWS_MAX_ATTEMPTS": "2"}
    store.relay.on(kind, hold)
    assert store.failure("faststart", store.put("a.mp4", data))["kind"] == "outcome_unknown"
    ended.set()
    assert (store.get("a.mp4") == data, held[0].forward().status) == (True, 200)
    assert store.get("a.mp4") == store.edited_locally(data, "faststart")


def test_a_lost_answer_that_cannot_be_looked_into_is_unknown(store: Store) -> None:
    def work_and_fall_silent(request: Request) -> None:
        request.forward()
        store.relay.on("*", lambda _: None)

    store.relay.on("put", work_and_fall_silent)
    assert store.failure("faststart", store.put("a.mp4", SMALL))["kind"] == "outcome_unknown"


def test_a_new_output_has_its_own_type_and_name_and_is_not_archived(store: Store) -> None:
    url = store.put("a.mov", SMALL, ContentType="video/quicktime", ContentDisposition='inline; filename="a.mov"')
    sent: dict[str, str] = {}

    def head(request: Request) -> Reply:
        return with_headers(request.forward(), x_amz_storage_class="DEEP_ARCHIVE", x_amz_meta_sha256="0123abcd" * 8)

    def put(request: Request) -> Reply:
        sent.update(request.headers)
        return request.forward()

    store.relay.on("head", head)
    store.relay.on("put", put)
    [warning] = store.run("faststart", url, "-o", store.url("out/é.m4a"))["warnings"]
    assert warning["message"].endswith("dropped: sha256")
    assert (sent["content-type"], sent["content-disposition"]) == ("audio/mp4", "inline; filename*=UTF-8''%C3%A9.m4a")
    assert not {"x-amz-storage-class", "x-amz-meta-sha256"} & sent.keys()


def test_retry_after_is_heeded(store: Store) -> None:
    comes_back = time.monotonic() + 2
    busy = with_headers(error(503, "SlowDown"), retry_after="2")
    store.relay.on("get", lambda it: busy if time.monotonic() < comes_back else it.forward())
    store.env["AWS_MAX_ATTEMPTS"] = "2"
    assert store.run("info", store.put("a.mp4", SMALL))["ok"]


def test_a_login_is_decoded_and_stays_with_its_host(store: Store) -> None:
    seen: list[str | None] = []
    onward = {"/a/1": "../2", "/2": f"{store.relay.url}/3"}

    def get(request: Request) -> Reply:
        seen.append(request.headers.get("authorization"))
        return (
            Reply(302, headers={"location": onward[request.target]}) if request.target in onward else Reply(200, SMALL)
        )

    store.relay.on("get", get)
    store.run("info", store.relay.url.replace("://", "://Aladdin:open%20sesame@") + "/a/1")
    assert seen[:3] == ["Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="] * 2 + [None]
