"""These tests need the command in $QTEDIT, built with `remote`, and an S3 server on a network of its own."""

from __future__ import annotations

import os
import uuid
from collections.abc import Iterator
from pathlib import Path

import pytest
from relay import Relay, require_a_loopback_alone
from store import Store

require_a_loopback_alone()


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
