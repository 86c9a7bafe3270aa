"""The loggers that ventlog is measured beside, each as its own documentation would have it written.

    python other_loggers.py bare|pymeasure|qcodes FOLDER POLL_S PORT...

Each has a thread for each port and the same fixed schedule. It prints a line when it has started, logs until
its input closes, and then prints the time of every poll as JSON.
"""

import json
import queue
import sqlite3
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

OUTPUTS = ("pressure", "temperature", "volumetric_flow", "mass_flow")
BAUD = 19200
COMMIT_S = 0.2  # as ventlog's


class Schedule:
    def __init__(self, poll_s: float) -> None:
        self.poll_s = poll_s
        self.polls_ms: dict[str, list[float]] = {}
        self.is_over = threading.Event()
        self._start_s = time.monotonic()

    def times(self, port: str) -> Iterator[float]:
        polls_ms = self.polls_ms[port] = []
        while not self.is_over.is_set():
            time.sleep(self.poll_s - (time.monotonic() - self._start_s) % self.poll_s)
            polls_ms.append(1000 * time.time())
            yield polls_ms[-1]


def numbers(line: str) -> list[float]:
    return [float(field) for field in line.split()[1:5]]


def in_threads(work: Callable[[str], None], ports: list[str]) -> None:
    for port in ports:
        threading.Thread(target=work, args=[port], daemon=True).start()


def bare(folder: Path, schedule: Schedule, ports: list[str]) -> None:
    """As durable as ventlog, but with no checks, statuses, raw bytes or hashes. It reads in bulk, since
    pyserial's `read_until` would make it several times slower."""
    import serial

    rows: queue.SimpleQueue[list[tuple[float, str, float]]] = queue.SimpleQueue()

    def poll(port: str) -> None:
        line = serial.Serial(port, BAUD, timeout=0.5)
        channels = [f"{Path(port).name}_{output}" for output in OUTPUTS]
        for time_ms in schedule.times(port):
            line.write(b"A\r")
            reply = b""
            while not reply.endswith(b"\r"):
                reply += line.read(line.in_waiting or 1)
            rows.put([(time_ms, *pair) for pair in zip(channels, numbers(reply.decode()), strict=True)])

    database = sqlite3.connect(folder / "bare.db")
    database.executescript(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE reading (time, channel, value)"
    )
    in_threads(poll, ports)
    while not schedule.is_over.wait(COMMIT_S):
        with database:
            batch = [row for _ in range(rows.qsize()) for row in rows.get()]
            database.executemany("INSERT INTO reading VALUES (?, ?, ?)", batch)


def pymeasure(folder: Path, schedule: Schedule, ports: list[str]) -> None:
    """A procedure, a worker and a CSV file for each port."""
    from pymeasure.adapters import SerialAdapter
    from pymeasure.experiment import Procedure, Results, Worker
    from pymeasure.instruments import Instrument

    class Log(Procedure):
        DATA_COLUMNS = ("time", *OUTPUTS)
        port = ""

        def execute(self) -> None:
            ends = {"write_termination": "\r", "read_termination": "\r"}
            meter = Instrument(
                SerialAdapter(self.port, baudrate=BAUD, timeout=0.5, **ends), "meter", includeSCPI=False
            )
            for time_ms in schedule.times(self.port):
                self.emit(
                    "results", dict(zip(self.DATA_COLUMNS, [time_ms, *numbers(meter.ask("A"))], strict=True))
                )

    workers = []
    for port in ports:
        procedure = Log()
        procedure.port = port
        workers.append(Worker(Results(procedure, str(folder / f"{Path(port).name}.csv"))))
        workers[-1].start()
    schedule.is_over.wait()
    for worker in workers:
        worker.join(5)


def qcodes(folder: Path, schedule: Schedule, ports: list[str]) -> None:
    """A VISA instrument for each port, and one measurement that takes all their results."""
    from qcodes.dataset import Measurement, initialise_or_create_database_at, load_or_create_experiment
    from qcodes.instrument import VisaInstrument

    initialise_or_create_database_at(folder / "qcodes.db")
    measurement = Measurement(load_or_create_experiment("benchmark", "meters"))
    measurement.write_period = COMMIT_S
    measurement.register_custom_parameter("time")
    columns = {port: [f"{Path(port).name}_{output}" for output in OUTPUTS] for port in ports}
    for column in (column for group in columns.values() for column in group):
        measurement.register_custom_parameter(column, setpoints=["time"])
    results: queue.SimpleQueue[list[tuple[str, float]]] = queue.SimpleQueue()

    def poll(port: str) -> None:
        meter = VisaInstrument(
            Path(port).name, f"ASRL{port}::INSTR", visalib="@py", terminator="\r", device_clear=False
        )
        for time_ms in schedule.times(port):
            results.put([("time", time_ms), *zip(columns[port], numbers(meter.ask("A")), strict=True)])

    with measurement.run() as saver:
        in_threads(poll, ports)
        while not schedule.is_over.wait(COMMIT_S):
            for _ in range(results.qsize()):
                saver.add_result(*results.get())


def main() -> None:
    name, folder, poll_s, *ports = sys.argv[1:]
    schedule = Schedule(float(poll_s))
    report, sys.stdout = sys.stdout, sys.stderr  # QCoDeS prints

    def supervise() -> None:
        while len(schedule.polls_ms) < len(ports):
            time.sleep(0.1)
        print("started", file=report, flush=True)
        sys.stdin.read()
        print(json.dumps(schedule.polls_ms), file=report, flush=True)
        schedule.is_over.set()

    threading.Thread(target=supervise, daemon=True).start()
    {"bare": bare, "pymeasure": pymeasure, "qcodes": qcodes}[name](Path(folder), schedule, ports)


if __name__ == "__main__":
    main()
