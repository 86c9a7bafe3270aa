"""Time and memory of `ventlog import`, at some number of rows and at ten times as many.

python benchmarks/importing.py [ROWS]
"""

import random
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import xlsxwriter

CHANNELS = ["a", "b", "c", "d"]
PLAN = '[job]\ntimezone = "America/Chicago"\n' + "".join(
    f'[channels.{name}]\nquantity = "other"\nunit = "V"\n' for name in CHANNELS
)
# The command reports on itself as it ends. Linux's ru_maxrss would count this parent's memory too.
MEASURED = """
import atexit, pathlib, sys, time
from ventlog.cli import main

def peak_mb():
    if sys.platform == "win32":
        import psutil
        return psutil.Process().memory_info().peak_wset / 1e6
    return int(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6

atexit.register(lambda: print(f"{time.process_time():.1f} s, {peak_mb():.0f} MB"))
main()
"""


def ventlog(*arguments):
    done = subprocess.run(
        [sys.executable, "-c", MEASURED, *map(str, arguments)], capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout.strip()


def rows_of(seconds):
    generator, start = random.Random(1), datetime(2026, 6, 1)
    for second in seconds:
        yield start + timedelta(seconds=second), *(round(generator.uniform(0, 5000), 2) for _ in CHANNELS)


def write_text(path, seconds):
    with path.open("w", encoding="utf-8") as file:
        file.write(f"time,{','.join(CHANNELS)}\n")
        file.writelines(",".join(map(str, row)) + "\n" for row in rows_of(seconds))


def write_workbook(path, seconds):
    options = {"constant_memory": True, "default_date_format": "yyyy-mm-dd hh:mm:ss"}
    with xlsxwriter.Workbook(path, options) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["time", *CHANNELS])
        for number, row in enumerate(rows_of(seconds), 1):
            sheet.write_row(number, 0, row)


def measure(rows):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "plan.toml").write_text(PLAN, encoding="utf-8")
        write_text(folder / "oldest.csv", range(rows))
        write_text(folder / "newest.csv", reversed(range(rows)))
        write_workbook(folder / "book.xlsx", range(rows))
        figures = {}
        for case, file in (
            ("CSV", "oldest.csv"),
            ("CSV, the same file again", "oldest.csv"),
            ("CSV, newest first", "newest.csv"),
            ("XLSX", "book.xlsx"),
        ):
            if not (job := folder / f"{file}.db").exists():
                ventlog("new", job, "--plan", folder / "plan.toml")
            figures[case] = ventlog("import", job, "readings", folder / file)
        return figures


if __name__ == "__main__":
    few = int(sys.argv[1]) if sys.argv[1:] else 20_000
    small, large = measure(few), measure(10 * few)
    print(f"| File | {few:,} rows | {10 * few:,} rows |\n|---|---|---|")
    for case in small:
        print(f"| {case} | {small[case]} | {large[case]} |")
