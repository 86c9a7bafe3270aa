"""Reading a unit's registers in as few requests as it will answer."""

from collections.abc import Callable, Iterator, Sequence

from ventlog_drivers.base import PollError, Refused
from ventlog_drivers.optional import BackOff
from ventlog_drivers.registers import Block, NotInMap, Place, blocks

Data = dict[Block, bytes]

_SILENCES_TO_GIVE_UP = 2


def part(data: Data, place: Place) -> bytes | None:
    return next((block.part(read, place) for block, read in data.items() if block.holds(place)), None)


class BlockReader:
    def __init__(self, needed: Sequence[Sequence[Place]], extras: Sequence[Place], readable_gap: int) -> None:
        """Each group that is `needed` gives one value. A poll goes on without the `extras`, its flags."""
        self._needed, self._extras = needed, extras
        self._blocks = self._needed_first(blocks(self._places(), readable_gap))
        self._answered: set[Block] = set()
        self._silences: dict[Block, int] = {}
        self._absent: dict[Block, BackOff] = {}

    def possible_blocks(self) -> list[Block]:
        """All that it may ever ask for, the main one first."""
        return [each for block in self._blocks for each in self._with_parts(block)]

    def is_absent(self, place: Place) -> bool:
        """Whether the unit has shown that it has no such register."""
        return any(block.holds(place) for block in self._absent)

    def read(self, ask: Callable[[Block], bytes], data: Data) -> list[str]:
        """Fills `data`, and returns the refusals. A block that is not in the map gives way to its parts."""
        refusals: list[str] = []
        index = 0
        while index < len(self._blocks):
            block = self._blocks[index]
            try:
                if block not in self._absent or self._absent[block].is_due(seldom=True):
                    data[block] = ask(block)
                    self._answered.add(block)
                    self._absent.pop(block, None)
            except Refused as refusal:
                is_for_good = isinstance(refusal, NotInMap) and block not in self._answered
                if is_for_good and (parts := self._parts(block)):
                    self._blocks[index:] = self._needed_first([*parts, *self._blocks[index + 1 :]])
                    continue
                refusals.append(f"{block.table} register {block.start}: {refusal}")
                if is_for_good and not self._is_needed(block):
                    self._absent.setdefault(block, BackOff())
            except PollError:
                if self._is_needed(block):
                    raise
                self._silences[block] = self._silences.get(block, 0) + 1
                if self._silences[block] >= _SILENCES_TO_GIVE_UP and block not in self._answered:
                    self._absent.setdefault(block, BackOff())
            index += 1
        return refusals

    def _places(self) -> list[Place]:
        return [*(place for group in self._needed for place in group), *self._extras]

    def _is_needed(self, block: Block) -> bool:
        return any(block.holds(place) for group in self._needed for place in group)

    def _needed_first(self, found: list[Block]) -> list[Block]:
        """So that a status cannot be older than its reading."""
        return sorted(found, key=lambda block: not self._is_needed(block))

    def _parts(self, block: Block) -> list[Block]:
        """Its unbroken runs; or if it is one, each value and the flags by themselves; or else none."""
        if len(runs := blocks(filter(block.holds, self._places()))) > 1:
            return runs
        groups = [blocks(filter(block.holds, group)) for group in (*self._needed, self._extras)]
        parts = list(dict.fromkeys(each for group in groups for each in group))
        return [] if block in parts else parts

    def _with_parts(self, block: Block) -> Iterator[Block]:
        yield block
        for each in self._parts(block):
            yield from self._with_parts(each)
