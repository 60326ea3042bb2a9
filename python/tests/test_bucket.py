"""These need an S3 server with the bucket `media`, on a network of its own."""

import json
import multiprocessing
import os
import re
import signal
import subprocess
import sys
import threading
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path

import boto3
import pytest
import qtedit
from distributed import Client, LocalCluster

PROJECT = Path(__file__).parents[2]
sys.path.append(str(PROJECT / "tests/remote"))
from relay import Relay, Reply, Request, require_a_loopback_alone  # noqa: E402

require_a_loopback_alone()
S3 = boto3.client("s3")


def test_the_examples_in_the_docs_run() -> None:
    examples = re.findall(r"```python\n(.*?)```", (PROJECT / "docs/python.md").read_text(), re.DOTALL)
    for example in examples:
        if "s3" in example:
            exec(example, {"qtedit": qtedit})
    movie = qtedit.open("s3://media/2024/clip.mp4")
    assert (movie.is_fast_start, movie.tags["copyright"]) == (True, "Ana Ruiz")


def test_a_fork_makes_its_own_connections() -> None:
    urls = [f"s3://media/fork/{number}.mov" for number in range(16)]
    for url in urls:
        qtedit.open("clip.mov").save(url)
    with multiprocessing.get_context("fork").Pool(4) as pool:
        reports = pool.starmap(qtedit.apply, [(url, {"title": url}) for url in urls])
    assert [report["file"] for report in reports] == [qtedit.open(url).tags["title"] for url in urls] == urls


def test_ctrl_c_aborts_an_upload(monkeypatch: pytest.MonkeyPatch) -> None:
    old = Path("clip.mp4").read_bytes() + (12_000_008).to_bytes(4) + b"mdat" + os.urandom(12_000_000)
    S3.put_object(Bucket="media", Key="long.mp4", Body=old)
    relay, ended = Relay(os.environ["AWS_ENDPOINT_URL"]), threading.Event()

    def interrupt(_: Request) -> None:
        os.kill(os.getpid(), signal.SIGINT)
        ended.wait(60)

    relay.on("copy", interrupt, times=1)
    monkeypatch.setenv("AWS_ENDPOINT_URL", relay.url)
    with pytest.raises(KeyboardInterrupt), qtedit.edit("s3://media/long.mp4") as movie:
        movie.faststart()
    ended.set()
    assert S3.get_object(Bucket="media", Key="long.mp4")["Body"].read() == old
    assert "Uploads" not in S3.list_multipart_uploads(Bucket="media", Prefix="long.mp4")


def test_dask_edits_each_movie_once_though_a_worker_is_killed(monkeypatch: pytest.MonkeyPatch) -> None:
    qtedit.apply("clip.mp4", {"date": datetime(2024, 5, 17, 12, tzinfo=UTC)})
    good = Path("clip.mp4").read_bytes()
    damaged = {
        7: b"",
        50: good[:5000],
        101: b"not a movie at all",
        150: good.replace(b"stco\0\0\0\0\0", b"stco\0\0\0\0\x7f"),
    }
    urls = [f"s3://media/shoot/take {number}.mp4" for number in range(200)]
    for number in range(200):
        S3.put_object(Bucket="media", Key=f"shoot/take {number}.mp4", Body=damaged.get(number, good))
    edits = {"tags": {"copyright": "Ana Ruiz"}, "shift_date": "+1h"}
    qtedit.apply("clip.mp4", edits | {"faststart": True})

    relay = Relay(os.environ["AWS_ENDPOINT_URL"])
    monkeypatch.setenv("AWS_ENDPOINT_URL", relay.url)
    workers: list[int] = []
    writes: Counter[str] = Counter()

    def write(request: Request) -> Reply:
        reply = request.forward()
        writes[request.target] += reply.status == 200
        return reply

    def write_and_kill(request: Request) -> Reply:
        """The worst moment: the save has counted, and its worker will never hear of it."""
        reply = write(request)
        os.kill(next(pid for pid in workers if owns_port(pid, request.client_port)), signal.SIGKILL)
        return reply

    relay.on("put", write)
    relay.on("put", write_and_kill, times=1, after=80)
    cluster = LocalCluster(n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        workers += client.run(os.getpid).values()
        example = [sys.executable, PROJECT / "python/examples/dask_bucket.py", "s3://media/shoot/", "report.jsonl"]
        ran = subprocess.run(
            [*example, "--edits", json.dumps(edits), "--scheduler", cluster.scheduler_address], timeout=600
        )
        assert len(set(workers) & set(client.run(os.getpid).values())) == 1

    rows = [json.loads(line) for line in Path("report.jsonl").read_text().splitlines()]
    assert (ran.returncode, sorted(row["file"] for row in rows)) == (1, sorted(urls))
    assert {row["file"] for row in rows if row["status"] == "failed"} == {urls[number] for number in damaged}
    assert any(row["status"] == "changed since listing" for row in rows)
    assert list((+writes).values()) == [1] * 196
    for number in range(200):
        stored = S3.get_object(Bucket="media", Key=f"shoot/take {number}.mp4")["Body"].read()
        assert stored == damaged.get(number, Path("clip.mp4").read_bytes())


def owns_port(pid: int, port: int) -> bool:
    return f"pid={pid}," in subprocess.run(["ss", "-tnp", f"sport = :{port}"], capture_output=True, text=True).stdout
