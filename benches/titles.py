"""Times a loop of 1,000 titles in the Python package, beside the same loop in mutagen, which never syncs.

python benches/titles.py FOLDER
"""

import os
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import qtedit
from mutagen.mp4 import MP4

CLIP = Path(__file__).parents[1] / "fixtures/clip.mp4"
ROUNDS = 9


def by_mutagen(path: str) -> None:
    movie = MP4(path)
    movie["©nam"] = [path]
    movie.save()


def by_edit(path: str) -> None:
    with qtedit.edit(path, sync=False) as movie:
        movie.tags["title"] = path


def by_apply(path: str) -> None:
    qtedit.apply(path, {"title": path}, sync=False)


def by_synced_apply(path: str) -> None:
    qtedit.apply(path, {"title": path})


def seconds_for(job: Callable[[str], None], threads: int) -> float:
    paths = [f"{number}.mp4" for number in range(1000)]
    for path in paths:
        Path(path).unlink(missing_ok=True)
        shutil.copy(CLIP, path)
    os.sync()
    start = time.perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(lambda share: list(map(job, share)), [paths[first::threads] for first in range(threads)]))
    return time.perf_counter() - start


def main() -> None:
    jobs = [(by_mutagen, 1), *((job, threads) for job in (by_edit, by_apply, by_synced_apply) for threads in (1, 2))]
    rounds = [[seconds_for(*job) for job in jobs] for _ in range(ROUNDS)]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    print("| Loop | Threads | Time | Beside mutagen |\n|---|--:|--:|--:|")
    for (job, threads), median in zip(jobs, medians, strict=True):
        print(f"| {job.__name__} | {threads} | {median * 1000:.0f} ms | {median / medians[0]:.2f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=os.path.abspath(sys.argv[1])) as folder:
        os.chdir(folder)
        main()
