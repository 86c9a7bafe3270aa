"""Measures the recorder against its targets, and prints the table in docs/performance.md.

It needs ptys, so Linux or macOS, and the dependency group `benchmarks`; a peer that is absent is left out.

    python benchmarks/recording.py [--scale 0.2] [PART...]
"""

import argparse
import os
import platform
import sqlite3
import time

import endurance
import polling
from plumbing import note, print_table

PARTS = {
    part.__name__: part
    for part in (polling.busy, polling.quiet, endurance.soak, endurance.storage, endurance.kills)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(PARTS)}")
    parser.add_argument("--scale", type=float, default=1.0, help="shortens or lengthens every part")
    options = parser.parse_args()
    if unknown := set(options.parts) - PARTS.keys():
        parser.error(f"there is no part '{min(unknown)}'")
    load, rows = os.getloadavg()[0], []
    for name in options.parts or PARTS:
        note(f"Measuring: {name}")
        started_s = time.monotonic()
        rows += PARTS[name](options.scale)
        note(f"That took {time.monotonic() - started_s:.0f} s.")
    print_table(rows)
    print(
        f"\n{platform.system()}, {os.cpu_count()} cores, load average {load:.1f} beforehand; "
        f"Python {platform.python_version()}, SQLite {sqlite3.sqlite_version}."
    )


if __name__ == "__main__":
    main()
