"""Counts what crosses the client's connection for an edit in a bucket, beside download, qt-faststart and upload.

    python benches/bucket.py QTEDIT MOVIE

It needs boto3, GNU time, and an S3 server with the bucket `media`, on a network of their own.
"""

from __future__ import annotations

import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import boto3

MIB = 1 << 20


class Meter:
    """Passes connections on to the server, and counts their bytes and requests."""

    def __init__(self, server: str) -> None:
        self.server = (str(urlsplit(server).hostname), urlsplit(server).port)
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self.listener.getsockname()[1]}"
        self.lock = threading.Lock()
        self.bytes = self.requests = 0
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self) -> None:
        while True:
            client, server = self.listener.accept()[0], socket.create_connection(self.server)
            for ends in [(client, server), (server, client)]:
                threading.Thread(target=self.pump, args=ends, daemon=True).start()

    def pump(self, source: socket.socket, sink: socket.socket) -> None:
        sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with suppress(OSError):
            while data := source.recv(MIB):
                with self.lock:
                    self.bytes += len(data)
                    self.requests += data.startswith((b"GET /", b"HEAD /", b"PUT /", b"POST /", b"DELETE /"))
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)


def main(qtedit: str, movie: str, folder: Path) -> None:
    meter = Meter(os.environ["AWS_ENDPOINT_URL"])
    direct, metered = boto3.client("s3"), boto3.client("s3", endpoint_url=meter.url)

    def peak_of(*command: str | Path) -> int:
        timed: list[str | Path] = ["/usr/bin/time", "-f", "%M", "-o", folder / "peak", *command]
        subprocess.run(timed, env=os.environ | {"AWS_ENDPOINT_URL": meter.url}, check=True, stdout=subprocess.DEVNULL)
        return int((folder / "peak").read_text()) >> 10

    def the_usual_way() -> int:
        metered.download_file("media", "a.mp4", str(folder / "in.mp4"))
        peak = peak_of("qt-faststart", folder / "in.mp4", folder / "out.mp4")
        metered.upload_file(str(folder / "out.mp4"), "media", "a.mp4")
        return peak

    url, fast = "s3://media/a.mp4", str(folder / "fast.mp4")
    peak_of(qtedit, "faststart", movie, "--padding", "0", "-o", fast)
    jobs: list[tuple[str, str, Callable[[], int]]] = [
        ("`info`", movie, lambda: peak_of(qtedit, "info", url)),
        ("`faststart`", movie, lambda: peak_of(qtedit, "faststart", url)),
        ("`set-title`, header at the back", movie, lambda: peak_of(qtedit, "set-title", url, "Harbour")),
        ("`set-title`, header first", fast, lambda: peak_of(qtedit, "set-title", url, "Harbour")),
        ("Download, qt-faststart, upload", movie, the_usual_way),
    ]
    print("| Job | Carried | Requests | Memory | Time |\n|---|--:|--:|--:|--:|")
    for name, source, job in jobs:
        direct.upload_file(source, "media", "a.mp4")
        meter.bytes = meter.requests = 0
        start = time.perf_counter()
        peak = job()
        carried, seconds = meter.bytes / MIB, time.perf_counter() - start
        print(f"| {name} | {carried:.1f} MiB | {meter.requests} | {peak} MiB | {seconds:.2f} s |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], sys.argv[2], Path(scratch))
