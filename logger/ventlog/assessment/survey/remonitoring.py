"""The components that a failed drift check puts in doubt: 60.485a(b)(2)."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ventlog.assessment.survey.checks import SurveyCheck
from ventlog.assessment.survey.instruments import Instrument
from ventlog.assessment.survey.readings import Visit, at_least
from ventlog.equations.method21 import band_edge
from ventlog.plan.survey_rules import DriftRule


@dataclass(frozen=True)
class Remonitoring:
    visit: Visit
    check: SurveyCheck
    drift_percent: float
    band_ppm: tuple[float, float]
    again: Visit | None  # the reading that took it off the list

    @property
    def required(self) -> bool:
        return self.drift_percent < 0


def remonitorings(
    rule: DriftRule,
    instruments: Mapping[str, Instrument],
    by_channel: Mapping[str, Sequence[Visit]],
    by_tag: Mapping[str, Sequence[Visit]],
) -> list[Remonitoring]:
    """In the order in which they were first read; a reading that several checks reach is listed once."""
    found: dict[int, Remonitoring] = {}
    for channel, instrument in instruments.items():
        visits = by_channel.get(channel, ())
        for check in instrument.drifts:
            if check.calibration is None:
                continue
            first = bisect_left(visits, check.calibration.spanned_ms, key=_time_ms)
            stop = bisect_right(visits, check.end_ms, key=_time_ms)
            for percent in _worst(check):
                for visit, band in _in_band(rule, visits[first:stop], percent):
                    again = _read_again(visit, instruments, by_tag[visit.key])
                    found.setdefault(id(visit), Remonitoring(visit, check, percent, band, again))
    return sorted(found.values(), key=lambda each: each.visit.time_ms)


def _time_ms(visit: Visit) -> int:
    return visit.time_ms


def _worst(check: SurveyCheck) -> list[float]:
    """The most negative scale and the most positive, of those past the limit."""
    failed = [scale.percent for scale in check.scales if scale.percent and not scale.criterion.passed]
    lowest, highest = min(failed, default=0), max(failed, default=0)
    return [percent for percent in (min(lowest, 0), max(highest, 0)) if percent]


def _in_band(
    rule: DriftRule, visits: Sequence[Visit], percent: float
) -> Iterator[tuple[Visit, tuple[float, float]]]:
    for visit in visits:
        if visit.ppm is None or visit.definition is None:
            continue
        ppm, leak_ppm = visit.ppm, visit.definition.ppm
        edge = band_edge(leak_ppm, percent)
        low, high = min(edge, leak_ppm), max(edge, leak_ppm)
        over_low = at_least(ppm, low) if percent < 0 and rule.lower_edge_included else not at_least(low, ppm)
        if over_low and not at_least(ppm, high):
            yield visit, (low, high)


def _read_again(visit: Visit, instruments: Mapping[str, Instrument], visits: Sequence[Visit]) -> Visit | None:
    """The first reading on a calibration, of any instrument, that is newer than the reading in doubt."""
    for later in visits:
        instrument = instruments.get(later.record.channel or "")
        if instrument and later.measured and instrument.calibrated_between(visit.time_ms, later.time_ms):
            return later
    return None
