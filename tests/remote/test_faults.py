"""Whatever goes wrong, the object is the old movie or the new one, and the exit status says which."""

from __future__ import annotations

import signal
import subprocess
import threading
from dataclasses import replace

import pytest
from relay import Reply, Request, Rule, error
from store import MIB, S3, Store, movie

LARGE, SMALL = movie(11 * MIB), movie(0)
RIVAL = movie(11 * MIB, "clip.mov")


def lose_the_answer(request: Request) -> None:
    request.forward()


def cut_short(request: Request) -> Reply | None:
    reply = request.forward()
    return replace(reply, cut_at=len(reply.body) // 2) if reply.body else None


def fail_afterwards(request: Request) -> Reply:
    request.forward()
    return error(500, "InternalError")


FAULTS: dict[str, Rule] = {
    "dropped": lambda _: None,
    "500": lambda _: error(500, "InternalError"),
    "503": lambda _: error(503, "SlowDown"),
    "short body": cut_short,
    "lost answer": lose_the_answer,
    "500 after it worked": fail_afterwards,
}
KINDS = ["get", "head", "tagging", "uploads", "part", "copy", "complete", "put"]


def movie_for(kind: str) -> bytes:
    return SMALL if kind == "put" else LARGE


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("kind", KINDS)
def test_a_passing_fault_is_overcome(store: Store, kind: str, fault: str) -> None:
    store.relay.on(kind, FAULTS[fault], times=1)
    assert store.run("faststart", store.put("a.mp4", movie_for(kind)))["way"] == "replace"
    assert kind in store.relay.kinds
    assert store.get("a.mp4") == store.edited_locally(movie_for(kind), "faststart")


@pytest.mark.parametrize("fault", ["dropped", "503"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_lasting_fault_leaves_the_old_movie_and_no_parts(store: Store, kind: str, fault: str) -> None:
    store.relay.on(kind, FAULTS[fault])
    # An upload in parts can be withdrawn. A PUT that went out whole may still arrive.
    expected = "outcome_unknown" if (kind, fault) == ("put", "dropped") else "io"
    assert store.failure("faststart", store.put("a.mp4", movie_for(kind)))["kind"] == expected
    assert (store.get("a.mp4") == movie_for(kind), store.unfinished_uploads()) == (True, 0)


@pytest.mark.parametrize("answer", [error(200, "InternalError"), Reply(200, b"   ")], ids=["error", "spaces"])
@pytest.mark.parametrize("kind", ["copy", "complete"])
def test_a_200_is_not_taken_on_trust(store: Store, kind: str, answer: Reply) -> None:
    url, without_faults = store.put("a.mp4", LARGE), store.relay.rule
    store.relay.on(kind, lambda _: answer)
    store.failure("faststart", url)
    assert (store.get("a.mp4") == LARGE, store.unfinished_uploads()) == (True, 0)
    store.relay.rule = without_faults
    store.relay.on(kind, lambda _: answer, times=1)
    assert store.run("faststart", url)["warnings"] == []
    assert store.get("a.mp4") == store.edited_locally(LARGE, "faststart")


def test_a_lost_completion_is_settled_where_etags_are_no_digests(store: Store) -> None:
    def head(request: Request) -> Reply:
        reply = request.forward()
        is_new = "complete" in store.relay.kinds
        return replace(reply, headers=reply.headers | {"etag": '"opaque"'}) if is_new else reply

    def get(request: Request) -> Reply:
        if request.headers.get("if-match") != '"opaque"':
            return request.forward()
        start, end = map(int, request.headers["range"].removeprefix("bytes=").split("-"))
        return Reply(206, store.get("a.mp4")[start : end + 1])

    store.relay.on("complete", lose_the_answer)
    store.relay.on("head", head)
    store.relay.on("get", get)
    assert store.run("faststart", store.put("a.mp4", LARGE))["way"] == "replace"
    assert store.relay.kinds[-3:] == ["complete", "head", "get"]


def test_a_completion_that_lands_late_is_not_a_rival(store: Store) -> None:
    held: list[Request] = []

    def complete(request: Request) -> Reply | None:
        held.append(request)
        if len(held) == 1:
            return None
        held[0].forward()
        return error(412, "PreconditionFailed")

    store.relay.on("complete", complete)
    assert store.run("faststart", store.put("a.mp4", LARGE))["way"] == "replace"


def test_a_lost_completion_is_not_mistaken_for_a_rival_of_the_same_size(store: Store) -> None:
    rival = store.edited_locally(LARGE, "set-title", "B")

    def rival_and_drop(_: Request) -> None:
        store.put("a.mp4", rival)

    store.relay.on("complete", rival_and_drop)
    assert store.failure("set-title", store.put("a.mp4", LARGE), "A")["kind"] == "changed"
    assert store.get("a.mp4") == rival


@pytest.mark.parametrize("deletes", [False, True])
@pytest.mark.parametrize("kind", KINDS[1:])
def test_a_rival_is_never_overwritten(store: Store, kind: str, deletes: bool) -> None:
    def after_a_rival(request: Request) -> Reply:
        if deletes:
            S3.delete_object(**store.at("a.mp4"))
        else:
            store.put("a.mp4", RIVAL)
        return request.forward()

    store.relay.on(kind, after_a_rival, times=1)
    assert store.failure("faststart", store.put("a.mp4", movie_for(kind)))["kind"] == "changed"
    assert store.names() == [] if deletes else store.get("a.mp4") == RIVAL
    assert store.unfinished_uploads() == 0


@pytest.mark.parametrize("kind", ["complete", "put"])
def test_a_rival_for_a_new_key_wins(store: Store, kind: str) -> None:
    def after_a_rival(request: Request) -> Reply:
        store.put("out.mp4", b"first")
        return request.forward()

    store.relay.on(kind, after_a_rival)
    url = store.put("a.mp4", movie_for(kind))
    assert store.failure("faststart", url, "-o", store.url("out.mp4"))["kind"] == "already_exists"
    assert store.get("out.mp4") == b"first"


def test_a_local_source_that_changes_is_not_published(store: Store) -> None:
    def meanwhile(request: Request) -> Reply:
        (store.folder / "a.mp4").write_bytes(LARGE + b"more")
        return request.forward()

    (store.folder / "a.mp4").write_bytes(LARGE)
    store.relay.on("uploads", meanwhile)
    assert store.failure("faststart", "a.mp4", "-o", store.url("out.mp4"))["kind"] == "changed"
    assert (store.names(), store.unfinished_uploads()) == ([], 0)


@pytest.mark.parametrize("is_passed_on", [False, True])
def test_a_kill_at_each_request_leaves_one_whole_movie(store: Store, is_passed_on: bool) -> None:
    url, new = store.put("a.mp4", LARGE), store.edited_locally(LARGE, "faststart")
    store.run("faststart", url)
    running: list[subprocess.Popen[str]] = []
    done = threading.Semaphore(0)

    def kill(request: Request) -> None:
        running[-1].kill()
        if is_passed_on:
            request.forward()
        done.release()

    states = []
    for number in range(len(store.relay.kinds)):
        store.put("a.mp4", LARGE)
        store.relay.rule = Request.forward
        store.relay.on("*", kill, times=1, after=number)
        running.append(store.start("faststart", url))
        running[-1].communicate()
        assert (running[-1].returncode, done.acquire(timeout=60)) == (-signal.SIGKILL, True)
        states.append([LARGE, new].index(store.get("a.mp4")))
    assert states == [0] * (len(states) - 1) + [int(is_passed_on)]


@pytest.mark.parametrize("kind", ["uploads", "part", "copy"])
def test_ctrl_c_aborts_the_upload_even_of_a_silent_server(store: Store, kind: str) -> None:
    reached, ended = threading.Event(), threading.Event()

    def stall(_: Request) -> None:
        reached.set()
        ended.wait(120)

    store.relay.on(kind, stall)
    process = store.start("faststart", store.put("a.mp4", LARGE))
    assert reached.wait(60)
    process.send_signal(signal.SIGINT)
    assert "interrupted" in process.communicate(timeout=50)[1]
    ended.set()
    assert (process.returncode, store.unfinished_uploads()) == (-signal.SIGINT, 0)
    assert store.get("a.mp4") == LARGE


@pytest.mark.parametrize("answer", [error(501, "NotImplemented"), Reply(200, headers={"etag": '"empty"'})])
def test_a_store_without_range_copies_gets_the_bytes(store: Store, answer: Reply) -> None:
    store.relay.on("copy", lambda _: answer)
    report = store.run("faststart", store.put("a.mp4", LARGE))
    assert "does not copy ranges" in report["warnings"][0]["message"]
    assert (report["transfer"]["copied"], store.unfinished_uploads()) == (0, 0)
    assert store.get("a.mp4") == store.edited_locally(LARGE, "faststart")


@pytest.mark.parametrize("kind", ["complete", "put"])
def test_a_store_without_conditions_is_warned_of(store: Store, kind: str) -> None:
    store.relay.on(kind, lambda it: error(501, "NotImplemented") if "if-match" in it.headers else it.forward())
    report = store.run("faststart", store.put("a.mp4", movie_for(kind)))
    assert "no conditional writes" in report["warnings"][0]["message"]
    assert store.get("a.mp4") == store.edited_locally(movie_for(kind), "faststart")


@pytest.mark.parametrize("answer", [error(400, "InvalidPart"), error(409, "ConditionalRequestConflict")])
def test_an_upload_starts_again_where_the_store_asks(store: Store, answer: Reply) -> None:
    store.relay.on("complete", lambda _: answer, times=1)
    store.run("faststart", store.put("a.mp4", LARGE))
    assert (store.relay.kinds.count("uploads"), store.unfinished_uploads()) == (2, 0)
    assert store.get("a.mp4") == store.edited_locally(LARGE, "faststart")


def test_a_lost_completion_of_a_pure_copy_is_not_mistaken_for_a_rival(store: Store) -> None:
    def rival_and_drop(_: Request) -> None:
        store.put("out.mp4", bytes(len(LARGE)))

    store.relay.on("complete", rival_and_drop)
    assert store.failure("set-title", store.put("a.mp4", LARGE), "", "-o", store.url("out.mp4"))["kind"] == "changed"
    assert "part" not in store.relay.kinds


def test_a_rivals_tags_are_not_reverted(store: Store) -> None:
    def after_a_rival(request: Request) -> Reply:
        S3.put_object_tagging(**store.at("a.mp4"), Tagging={"TagSet": [{"Key": "scan", "Value": "infected"}]})
        return request.forward()

    store.relay.on("part", after_a_rival)
    assert store.failure("faststart", store.put("a.mp4", LARGE, Tagging="scan=pending"))["kind"] == "changed"


def test_tags_that_fail_to_be_read_stop_the_save(store: Store) -> None:
    store.relay.on("tagging", lambda _: error(400, "ExpiredToken"))
    assert "ExpiredToken" in store.failure("faststart", store.put("a.mp4", SMALL))["message"]
