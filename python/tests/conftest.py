"""The package is tested as installed. $QTEDIT is the command that cargo built, to compare with."""

import os
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[2]
COMMAND = os.path.abspath(os.environ["QTEDIT"])


@pytest.fixture(autouse=True)
def folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Path:
    shutil.copytree(PROJECT / "fixtures", tmp_path, dirs_exist_ok=True)
    (tmp_path / "french.srt").write_text("1\n00:00:00,500 --> 00:00:01,500\nBonjour\n")
    (tmp_path / "chapters.txt").write_text("0:00 Arrival\n0:01.2 Departure\n")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def command() -> Callable[[str], str]:
    return lambda line: subprocess.run([COMMAND, *line.split()], check=True, capture_output=True, text=True).stdout
