"""Fast-starts and tags every movie under a prefix, on a Dask cluster, and writes a report.

    python dask_bucket.py s3://media/2024/ report.jsonl --scheduler tcp://head:8786 \
        --edits '{"tags": {"copyright": "Ana Ruiz"}, "shift_date": "+1h"}'

The workers need qtedit and the AWS settings. Without --scheduler, they are started on this machine.
"""

import argparse
import json
from pathlib import Path
from typing import Any

import qtedit
from distributed import Client, as_completed


def edit_one(movie: qtedit.Stored, edits: dict[str, Any]) -> dict[str, Any]:
    """Dask runs a task again if its worker dies. The version keeps a save that got through from being repeated."""
    try:
        report = qtedit.apply(movie.path, edits | {"faststart": True, "if_version": movie.version})
    except qtedit.ChangedError:
        # By that earlier run, or by someone else; either way it is left alone.
        return {"file": movie.path, "status": "changed since listing"}
    except qtedit.Error as error:
        return {"file": movie.path, "status": "failed", "kind": error.kind, "message": error.message}
    return {"file": movie.path, "status": "edited", "warnings": report["warnings"]}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("prefix")
    parser.add_argument("report", type=Path)
    parser.add_argument("--edits", type=json.loads, default={}, help="the fields of a manifest line, as JSON")
    parser.add_argument("--scheduler")
    arguments = parser.parse_args()

    failures = 0
    with Client(arguments.scheduler) as client, arguments.report.open("w", buffering=1) as report:
        tasks = client.map(edit_one, qtedit.scan(arguments.prefix), edits=arguments.edits)
        for _, result in as_completed(tasks, with_results=True):
            failures += result["status"] == "failed"
            print(json.dumps(result), file=report)
    return 1 if failures else 0


if __name__ == "__main__":
    raise SystemExit(main())
