"""An HTTP relay in front of the real server, which counts what passes and can make any request go wrong."""

from __future__ import annotations

import http.client
import os
import ssl
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, urlsplit


def require_a_loopback_alone() -> None:
    routes = Path("/proc/net/route").read_text().splitlines()[1:]
    assert not routes, "run these tests in a network namespace that has only a loopback"
    assert os.environ["AWS_EC2_METADATA_DISABLED"] == "true"


@dataclass
class Reply:
    status: int
    body: bytes = b""
    headers: dict[str, str] = field(default_factory=dict)
    # How much of the body is sent before the connection is closed.
    cut_at: int | None = None


@dataclass
class Request:
    method: str
    target: str
    headers: dict[str, str]
    body: bytes
    upstream: str
    client_port: int

    @property
    def kind(self) -> str:
        query = parse_qs(urlsplit(self.target).query, keep_blank_values=True)
        if "partNumber" in query:
            return "copy" if "x-amz-copy-source" in self.headers else "part"
        if "uploadId" in query:
            return {"POST": "complete", "GET": "list-parts"}.get(self.method, "abort")
        named = [name for name in ("uploads", "tagging", "acl", "list-type") if name in query]
        return named[0] if named else self.method.lower()

    def forward(self) -> Reply:
        connection = http.client.HTTPConnection(self.upstream, timeout=120)
        try:
            connection.request(self.method, self.target, self.body or None, self.headers)
            answer = connection.getresponse()
            headers = {name.lower(): value for name, value in answer.getheaders()}
            headers.pop("transfer-encoding", None)
            return Reply(answer.status, answer.read(), headers)
        finally:
            connection.close()


# Gives None to drop the connection unanswered.
Rule = Callable[[Request], Reply | None]


def error(status: int, code: str) -> Reply:
    return Reply(status, f"  \n<?xml version='1.0'?><Error><Code>{code}</Code></Error>".encode())


class Relay:
    def __init__(self, upstream: str, tls: ssl.SSLContext | None = None) -> None:
        self.upstream = urlsplit(upstream).netloc
        self.rule: Rule = Request.forward
        self.kinds: list[str] = []
        self.bytes_carried = 0
        self._lock = threading.Lock()
        self._server = _Server(self)
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def close(self) -> None:
        self._server.shutdown()
        self._server.server_close()

    def on(self, kind: str, fault: Rule, times: int = 1_000_000, after: int = 0) -> None:
        """Lets `fault` answer some requests of one kind, or of any for "*"."""
        seen, before = 0, self.rule

        def rule(request: Request) -> Reply | None:
            nonlocal seen
            if kind not in ("*", request.kind):
                return before(request)
            with self._lock:
                seen += 1
                is_due = after < seen <= after + times
            return fault(request) if is_due else before(request)

        self.rule = rule

    def answer(self, request: Request) -> Reply | None:
        self.kinds.append(request.kind)
        reply = self.rule(request)
        with self._lock:
            self.bytes_carried += len(request.body) + (len(reply.body) if reply else 0)
        return reply


class _Server(ThreadingHTTPServer):
    request_queue_size = 128

    def __init__(self, relay: Relay) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.relay = relay


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: _Server

    def handle(self) -> None:
        try:
            super().handle()
        except OSError:
            # Clients are killed here, and stop reading.
            self.close_connection = True

    def relay(self) -> None:
        length = int(self.headers.get("content-length", 0))
        body = self.rfile.read(length)
        headers = {name.lower(): value for name, value in self.headers.items()}
        request = Request(
            self.command, self.requestline.split()[1], headers, body, self.server.relay.upstream, self.client_address[1]
        )
        reply = self.server.relay.answer(request) if len(body) == length else None
        self.close_connection = reply is None or reply.cut_at is not None
        if reply is None:
            return
        self.send_response_only(reply.status)
        is_head = self.command == "HEAD"
        length_header = {} if is_head else {"content-length": str(len(reply.body))}
        for name, value in (reply.headers | length_header).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(b"" if is_head else reply.body[: reply.cut_at])

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = relay  # noqa: N815

    def log_message(self, format: str, *args: Any) -> None:
        pass
