"""Downloads the third parties' files that the tests read, or with --check tells which are not there: `make fetch`."""

import argparse
import csv
import hashlib
import sys
from pathlib import Path

import requests

MANIFEST = Path(__file__).parent.parent / "tests" / "real-files" / "manifest.tsv"
_TIMEOUT_SECONDS = 120


def is_in_place(path: Path, sha256: str) -> bool:
    return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == sha256


def download(url: str, sha256: str, path: Path) -> str | None:
    """Gives the reason if the file could not be had."""
    try:
        response = requests.get(url, timeout=_TIMEOUT_SECONDS)
        response.raise_for_status()
    except requests.RequestException as error:
        return str(error)
    if hashlib.sha256(response.content).hexdigest() != sha256:
        return f"what came from {url} has another checksum, and was not kept"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(response.content)
    return None


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--check", action="store_true")
    parser.add_argument("--manifest", type=Path, default=MANIFEST)
    options = parser.parse_args(arguments)
    with options.manifest.open(encoding="utf-8", newline="") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    failures = 0
    for row in rows:
        path = options.folder / row["file"]
        if not is_in_place(path, row["sha256"]):
            reason = (
                "missing or changed; run make fetch" if options.check else download(row["url"], row["sha256"], path)
            )
            if reason:
                print(f"{path}: {reason}", file=sys.stderr)
                failures += 1
    print(f"{len(rows) - failures} of {len(rows)} files are in {options.folder}")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
