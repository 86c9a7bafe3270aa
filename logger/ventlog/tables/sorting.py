"""Putting any number of rows of readings in time order, in a fixed amount of memory."""

import heapq
import marshal
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import IO, NamedTuple

Entry = tuple[str, float | None, str]  # channel, value, status
ReadingRow = tuple[int, int, list[Entry]]  # time_ms, line, entries

_PILE_READINGS = 20_000
_BLOCK_ROWS = 64


class _Pile(NamedTuple):
    """Sorted rows, on disk."""

    first_ms: int
    last_ms: int
    start: int
    end: int


class SortedRows:
    """Can be gone through more than once. Rows that share a time stay in the order of their lines."""

    def __init__(self, rows: Iterable[ReadingRow], scratch: IO[bytes]) -> None:
        self._file = scratch
        self._piles: list[_Pile] = []
        self.counts: Counter[tuple[str, str]] = Counter()  # by channel and status
        pile: list[ReadingRow] = []
        readings = 0
        for row in rows:
            pile.append(row)
            if (readings := readings + len(row[2])) >= _PILE_READINGS:
                self._put_away(pile)
                pile, readings = [], 0
        if pile:
            self._put_away(pile)
        self.first_ms = min((pile.first_ms for pile in self._piles), default=0)
        self.last_ms = max((pile.last_ms for pile in self._piles), default=0)

    def _put_away(self, rows: list[ReadingRow]) -> None:
        rows.sort()
        self.counts.update((channel, status) for row in rows for channel, _, status in row[2])
        start = self._file.tell()
        for index in range(0, len(rows), _BLOCK_ROWS):
            block = marshal.dumps(rows[index : index + _BLOCK_ROWS])
            self._file.write(len(block).to_bytes(4) + block)
        self._piles.append(_Pile(rows[0][0], rows[-1][0], start, self._file.tell()))

    def __iter__(self) -> Iterator[ReadingRow]:
        # Piles that do not overlap are read one after another, so a file in either order merges only two.
        chains: list[list[_Pile]] = []
        for pile in sorted(self._piles):
            if chain := next((chain for chain in chains if chain[-1].last_ms < pile.first_ms), None):
                chain.append(pile)
            else:
                chains.append([pile])
        return iter(heapq.merge(*map(self._read, chains)))

    def _read(self, piles: list[_Pile]) -> Iterator[ReadingRow]:
        for pile in piles:
            position = pile.start
            while position < pile.end:
                self._file.seek(position)
                size = int.from_bytes(self._file.read(4))
                position += 4 + size
                yield from marshal.loads(self._file.read(size))
