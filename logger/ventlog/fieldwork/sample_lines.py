"""Gas sent to a probe reaches every analyzer on that sample line. This keeps it out of their runs."""

from collections.abc import Iterator

from ventlog.assessment.analyzers import FOREVER_MS, GasPeriod
from ventlog.fieldwork.scene import Scene
from ventlog.store.records import Exclusion, GasOn, Record


def _through_the_probe(scene: Scene) -> Iterator[GasPeriod]:
    """An O2 analyzer's calibration gas goes straight into it."""
    channels = scene.plan.channels
    direct = {
        (on.channel, on.time_ms)
        for on in scene.facts.of(GasOn)
        if on.check == "calibration" and channels[on.channel].quantity == "o2"
    }
    for gas in scene.analyzers.gas_periods:
        if not gas.inferred and channels[gas.channel].site and (gas.channel, gas.start_ms) not in direct:
            yield gas


def _neighbours(scene: Scene, channel: str) -> list[str]:
    channels = scene.plan.channels
    site = channels[channel].site
    return [name for name, c in channels.items() if name != channel and c.is_analyzer and c.site == site]


def _clear_ms(scene: Scene, channel: str, off_ms: int) -> int:
    return off_ms + scene.analyzers.purge_ms(channel, off_ms)


def gas_in_line(scene: Scene, channel: str) -> str | None:
    """The other analyzer whose gas may be reaching this one now."""
    for gas in _through_the_probe(scene):
        is_reached = channel in _neighbours(scene, gas.channel)
        if is_reached and (gas.off_ms is None or scene.now_ms < _clear_ms(scene, channel, gas.off_ms)):
            return gas.channel
    return None


def exclusions_owed(
    scene: Scene, *, coming_off: str = "", run_starts: bool = False, run_stops: bool = False
) -> list[Record]:
    """Those not yet on record, given what is about to be recorded. One that was withdrawn stays so."""
    runs = [(run.start_ms, run.end_ms or FOREVER_MS) for run in scene.facts.runs]
    runs += [(scene.now_ms, FOREVER_MS)] if run_starts else []
    if not runs:
        return []
    made = [record for record in scene.facts.all if isinstance(record, Exclusion)]
    owed: list[Record] = []
    for gas in _through_the_probe(scene):
        if gas.off_ms is None and gas.channel != coming_off and not run_stops:
            continue
        off_ms = gas.off_ms or scene.now_ms
        for name in _neighbours(scene, gas.channel):
            clear_ms = _clear_ms(scene, name, off_ms)
            reached = [min(off_ms, end) for start, end in runs if start < clear_ms and end > gas.start_ms]
            ends = [cut.end_ms for cut in made if (cut.channel, cut.start_ms) == (name, gas.start_ms)]
            if max(reached, default=0) > max(ends, default=0):
                reason = f"{gas.channel}, at the same site, was on gas"
                owed.append(Exclusion(gas.start_ms, clear_ms, name, reason=reason))
    return owed
