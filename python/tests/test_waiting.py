"""Locks, threads and Ctrl-C."""

import fcntl
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import qtedit


def is_locked(name: str) -> bool:
    with Path(name).open() as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def test_an_exception_saves_nothing_and_lets_go_of_the_lock() -> None:
    old, plans = Path("clip.mov").read_bytes(), []

    def fail() -> None:
        with qtedit.edit("clip.mov") as movie:
            movie.tags["title"] = "Lost"
            plans.append(movie.plan())
            assert is_locked("clip.mov")
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        fail()
    assert (Path("clip.mov").read_bytes(), is_locked("clip.mov"), plans[0].closed) == (old, False, True)


def test_a_thread_is_told_rather_than_left_waiting_for_itself() -> None:
    for call in (lambda: qtedit.open("./clip.mov"), lambda: qtedit.apply({"file": "clip.mov"})):
        with qtedit.edit("clip.mov"), pytest.raises(qtedit.UnsupportedError, match="holds its lock"):
            call()


def test_an_edit_during_another_threads_save_is_kept() -> None:
    movie = qtedit.open("clip.mov")
    editor = threading.Thread(target=movie.tags.update, kwargs={"title": "Meanwhile"})

    def meanwhile(*_: int) -> None:
        editor.start()
        editor.join(0.2)

    movie.faststart()
    movie.save(progress=meanwhile)
    editor.join()
    assert (movie.tags["title"], movie.is_fast_start) == ("Meanwhile", True)


def test_editing_goes_on_after_a_save(monkeypatch: pytest.MonkeyPatch, folder: Path) -> None:
    movie = qtedit.open("clip.mov")
    movie.faststart()
    assert movie.save(sync=False)["way"] == "replace"
    monkeypatch.chdir("/")
    movie.tags["title"] = "Again"
    assert movie.save()["way"] == "patch"
    assert qtedit.open(folder / "clip.mov").tags["title"] == "Again"


def test_threads_take_turns_and_lose_nothing() -> None:
    """Were the GIL held during a wait for the lock, this would never end."""

    def count(_: int) -> None:
        with qtedit.edit("clip.mov", sync=False) as movie:
            seen = int(movie.tags.get("episode", 0))
            time.sleep(0.002)
            movie.tags["episode"] = seen + 1

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(count, range(40)))
    assert qtedit.open("clip.mov").tags["episode"] == "40"


def test_ctrl_c_ends_a_wait_for_the_lock() -> None:
    with Path("clip.mov").open() as holder:
        fcntl.flock(holder, fcntl.LOCK_EX)
        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
        with pytest.raises(KeyboardInterrupt):
            qtedit.apply("clip.mov", {"title": "Never"})


def test_ctrl_c_cancels_a_save_cleanly() -> None:
    old, names = Path("clip.mov").read_bytes(), sorted(os.listdir())
    with pytest.raises(KeyboardInterrupt):
        qtedit.apply("clip.mov", {"faststart": True}, progress=lambda *_: signal.raise_signal(signal.SIGINT))
    assert (Path("clip.mov").read_bytes(), sorted(os.listdir()), is_locked("clip.mov")) == (old, names, False)


def test_ctrl_c_ends_the_command_without_a_traceback() -> None:
    with Path("clip.mov").open() as holder:
        fcntl.flock(holder, fcntl.LOCK_EX)
        line = [sys.executable, "-m", "qtedit", "set-title", "clip.mov", "Never"]
        with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as process:
            assert "waiting" in process.stderr.readline()
            process.send_signal(signal.SIGINT)
            assert (process.wait(), process.stderr.read()) == (-signal.SIGINT, "")
