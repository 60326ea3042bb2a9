"""These tests need the command in $QTEDIT, built with `remote`, and an S3 server on a network of its own."""

from __future__ import annotations

import os
import socket
import uuid
from collections.abc import Iterator
from pathlib import Path

import pytest
from relay import Relay
from store import Store


@pytest.fixture(scope="session", autouse=True)
def only_on_a_loopback() -> None:
    up = [name for _, name in socket.if_nameindex() if name != "lo" and name in Path("/proc/net/route").read_text()]
    assert not up, "run these tests in a network namespace that has only a loopback"
    assert os.environ["AWS_EC2_METADATA_DISABLED"] == "true"


@pytest.fixture
def relay() -> Iterator[Relay]:
    relay = Relay(os.environ["AWS_ENDPOINT_URL"])
    yield relay
    relay.close()


@pytest.fixture
def store(relay: Relay, tmp_path: Path) -> Iterator[Store]:
    store = Store(relay, tmp_path, prefix=f"{uuid.uuid4().hex}/")
    yield store
    store.clear()
