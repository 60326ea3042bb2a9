"""A corner of the bucket, and the command run against it through the relay."""

from __future__ import annotations

import json
import os
import random
import subprocess
from pathlib import Path
from typing import Any

import boto3
from relay import Relay

FIXTURES = Path(__file__).parents[2] / "fixtures"
MIB = 1 << 20
S3 = boto3.client("s3")


def movie(size: int = 17 * MIB, name: str = "clip.mp4", seed: int = 0) -> bytes:
    """A fixture whose media has noise behind it, so that any misplaced range shows."""
    data = (FIXTURES / name).read_bytes()
    at = 0
    while data[at + 4 : at + 8] != b"mdat":
        at += int.from_bytes(data[at : at + 4])
    length = int.from_bytes(data[at : at + 4])
    noise = random.Random(size + seed).randbytes(size)
    return data[:at] + (length + size).to_bytes(4) + data[at + 4 : at + length] + noise + data[at + length :]


class Store:
    def __init__(self, relay: Relay, folder: Path, prefix: str) -> None:
        self.relay, self.folder, self.prefix, self.bucket = relay, folder, prefix, "media"
        self.env = os.environ | {"AWS_ENDPOINT_URL": relay.url, "AWS_MAX_ATTEMPTS": "3", "HOME": str(folder)}

    def at(self, name: str) -> dict[str, Any]:
        return {"Bucket": self.bucket, "Key": self.prefix + name}

    def url(self, name: str) -> str:
        return f"s3://{self.bucket}/{self.prefix}{name}"

    def put(self, name: str, data: bytes, **attributes: Any) -> str:
        S3.put_object(**self.at(name), Body=data, **attributes)
        return self.url(name)

    def get(self, name: str) -> bytes:
        return S3.get_object(**self.at(name))["Body"].read()

    def names(self) -> list[str]:
        pages = S3.get_paginator("list_objects_v2").paginate(Bucket=self.bucket, Prefix=self.prefix)
        return [entry["Key"].removeprefix(self.prefix) for page in pages for entry in page.get("Contents", [])]

    def unfinished_uploads(self) -> int:
        uploads = S3.list_multipart_uploads(Bucket=self.bucket).get("Uploads", [])
        return sum(upload["Key"].startswith(self.prefix) for upload in uploads)

    def clear(self) -> None:
        for name in self.names():
            S3.delete_object(**self.at(name))

    def start(self, *arguments: str | Path) -> subprocess.Popen[str]:
        command = [os.path.abspath(os.environ["QTEDIT"]), *arguments]
        pipe = subprocess.PIPE
        return subprocess.Popen(command, env=self.env, cwd=self.folder, stdout=pipe, stderr=pipe, text=True)

    def output(self, *arguments: str | Path, status: int = 0) -> tuple[str, str]:
        process = self.start(*arguments)
        out, err = process.communicate(timeout=120)
        assert process.returncode == status, out + err
        return out, err

    def run(self, *arguments: str | Path, status: int = 0) -> Any:
        return json.loads(self.output(*arguments, "--json", status=status)[0])

    def failure(self, *arguments: str | Path) -> Any:
        return self.run(*arguments, status=1)["error"]

    def edited_locally(self, data: bytes, command: str, *arguments: str) -> bytes:
        path = self.folder / "local.mp4"
        path.write_bytes(data)
        self.output(*command.split(), path, *arguments)
        return path.read_bytes()
