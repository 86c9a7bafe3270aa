"""Adding many readings at once without keeping the recorder waiting.

They go first to a temporary file, so a source that fails has not touched the job. They are then
copied in by short commits, hidden by the `staging` table until a last commit publishes them.
"""

import marshal
import time
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import IO

from ventlog.store.batch import names_in
from ventlog.store.connections import Connections
from ventlog.store.records import Reading

CHUNK_READINGS = 5_000
_PAUSE_S = 0.003  # longer than a waiting writer takes to try the lock again


class Spool:
    def __init__(self, file: IO[bytes], readings: Iterable[Reading]) -> None:
        self._file = file
        self._chunk_sizes: list[int] = []
        self.count = 0
        self.names: set[str] = set()
        remaining = iter(readings)
        while chunk := list(islice(remaining, CHUNK_READINGS)):
            self.count += len(chunk)
            self.names |= names_in(chunk)
            plain = [(t, channel, None if v is None else float(v), status) for t, channel, v, status in chunk]
            self._chunk_sizes.append(file.write(marshal.dumps(plain)))

    def chunks(self) -> Iterator[list[Reading]]:
        self._file.seek(0)
        for size in self._chunk_sizes:
            yield marshal.loads(self._file.read(size))


def let_others_write() -> None:
    time.sleep(_PAUSE_S)


def discard_unpublished(connections: Connections) -> None:
    """Clears away what a killed or failed import left. The caller holds the import lock."""
    with connections.reading() as reader:
        batches = reader.execute("SELECT batch FROM staging").fetchall()
        if not batches:
            return
        keys = reader.execute("SELECT time_ms, batch, position FROM reading WHERE batch IN staging")
        while chunk := keys.fetchmany(CHUNK_READINGS):
            with connections.writing() as writer:
                writer.executemany("DELETE FROM reading WHERE (time_ms, batch, position) = (?, ?, ?)", chunk)
            let_others_write()
    with connections.writing() as writer:
        writer.executemany("DELETE FROM staging WHERE batch = ?", batches)
