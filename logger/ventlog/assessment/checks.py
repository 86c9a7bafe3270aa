"""Calibration, drift and bias checks: what they are, and how responses fall into them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from ventlog.assessment.figures import Criterion, Figure, given
from ventlog.assessment.findings import Finding, error, warning
from ventlog.clock import MINUTE_MS, time_of_day, to_datetime
from ventlog.equations.arithmetic import RELATION_WORDS
from ventlog.plan import Plan
from ventlog.plan.model import ZERO_GASES
from ventlog.plan.rules import thresholds
from ventlog.store.records import CheckKind, GasResponse, Level
from ventlog.text import fixed, listed, plain

Outcome = Literal["passed", "failed", "expired", "incomplete"]


@dataclass(frozen=True)
class Point:
    """One gas of a check."""

    record: GasResponse
    gas: Figure
    response: Figure
    expired: bool
    problem: str = ""  # why it fails whatever it read, such as the wrong gas
    criterion: Criterion | None = None  # calibration error, drift or bias; None for a gas that sets the line
    drift: Criterion | None = None  # Method 3A only: the change in bias over the run

    @property
    def level(self) -> Level:
        return self.record.level

    @property
    def failed(self) -> bool:
        return bool(self.problem) or (self.criterion is not None and self.criterion.passed is False)


@dataclass(frozen=True)
class Check:
    channel: str
    kind: CheckKind
    method: Literal["25A", "3A"]
    plan: Plan  # the one in force when it was made
    points: tuple[Point, ...]
    lacking: tuple[Level, ...]  # the gases that it still needs
    judged: bool = True  # False when there is no calibration to compare it with
    warnings: tuple[Finding, ...] = ()

    @property
    def start_ms(self) -> int:
        return self.points[0].record.time_ms

    @property
    def end_ms(self) -> int:
        return self.points[-1].record.time_ms

    @property
    def outcome(self) -> Outcome:
        if any(point.failed for point in self.points):
            return "failed"
        if any(point.expired for point in self.points):
            return "expired"
        return "incomplete" if self.lacking or not self.judged else "passed"

    @property
    def drifted(self) -> bool:
        """Method 3A: the run stands, but the analyzer must be recalibrated before the next."""
        return any(point.drift and point.drift.passed is False for point in self.points)

    @property
    def title(self) -> str:
        name = self.kind if self.kind == "calibration" else f"{self.kind} check"
        return f"{self.channel} {name} at {time_of_day(self.start_ms, self.plan.zone)}"

    @property
    def faults(self) -> dict[str, str]:
        """A sentence for each thing that is wrong with it, by finding code."""
        faults = {}
        if failures := [_failure(point) for point in self.points if point.failed]:
            code = "calibration-error" if self.kind == "calibration" else f"{self.kind}-failed"
            faults[code] = f"The {self.title} failed: {'; '.join(failures)}."
        if names := dict.fromkeys(point.record.cylinder for point in self.points if point.expired):
            ends = (f"{name}, which expired on {self.plan.cylinders[name].expires}" for name in names)
            faults["cylinder-expired"] = f"The {self.title} used cylinder {listed(ends)}."
        return faults

    def errors(self, citation: str, remedy: str = "") -> list[Finding]:
        return [
            error(code, message, citation, channel=self.channel, remedy=remedy)
            for code, message in self.faults.items()
        ]

    @property
    def explanation(self) -> str:
        """A sentence that gives the outcome and its cause."""
        if faults := self.faults:
            return next(iter(faults.values()))
        if self.lacking:
            return f"The {self.title} lacks its {listed(self.lacking)} gas."
        return f"The {self.title} {'passed' if self.judged else 'has no full calibration to compare with'}."

    def point(self, *levels: Level) -> Point | None:
        """The first of these levels that the check has."""
        return next((point for level in levels for point in self.points if point.level == level), None)


@dataclass(frozen=True)
class Bracket:
    """One analyzer's checks around one run, and what they mean for it."""

    channel: str
    calibration: Check | None
    before: Check | None  # the check that opens the run: the calibration itself, or a later one
    after: Check | None
    findings: tuple[Finding, ...]
    may_report_both_ways: bool = False


def _failure(point: Point) -> str:
    if point.problem or point.criterion is None:
        return point.problem
    figure = point.criterion.figure
    limit = f"{RELATION_WORDS[point.criterion.relation]} {plain(point.criterion.limit)}"
    return f"the {point.level} gas was off by {fixed(figure.value, 2)} {figure.unit} (must be {limit})"


def grouped(responses: Iterable[GasResponse], plan: Plan) -> Iterator[tuple[CheckKind, list[GasResponse]]]:
    """Each check's responses. A level that comes again starts a new check, so a redo hides nothing."""
    latest: dict[tuple[str, CheckKind], list[GasResponse]] = {}
    groups: list[tuple[CheckKind, list[GasResponse]]] = []
    for response in sorted(responses, key=lambda response: response.time_ms):
        kind = response.check
        if kind == "drift" and plan.channels[response.channel].quantity == "o2":
            kind = "bias"  # under Method 3A one check gives both
        group = latest.get((response.channel, kind))
        if group is None or not _continues(group, response):
            group = latest[response.channel, kind] = []
            groups.append((kind, group))
        group.append(response)
    return iter(groups)


def _continues(group: list[GasResponse], response: GasResponse) -> bool:
    last = group[-1]
    if response.check_id != last.check_id or any(earlier.level == response.level for earlier in group):
        return False
    gap_ms = response.time_ms - last.time_ms
    return bool(response.check_id) or gap_ms <= thresholds().check_gap_minutes * MINUTE_MS


def is_expired(plan: Plan, cylinder: str, time_ms: int) -> bool:
    """A cylinder is good through the day that it expires."""
    return to_datetime(time_ms, plan.zone).date() > plan.cylinders[cylinder].expires


def wrong_gas(plan: Plan, channel: str, level: Level, cylinder: str) -> str:
    """Why a cylinder cannot serve at all; empty if it can."""
    gas, analyzer = plan.gas_name(plan.cylinders[cylinder].gas), plan.channels[channel]
    wanted = "oxygen" if analyzer.quantity == "o2" else plan.gas_name(analyzer.calibrated_as or gas)
    may_be_zero = level == "zero" or (level == "low" and analyzer.quantity == "o2")
    if gas in ZERO_GASES and not may_be_zero:
        return f"{cylinder} is {gas}, which is no {level} gas"
    if gas not in (wanted, *ZERO_GASES) and not (may_be_zero and analyzer.quantity == "o2"):
        return f"{cylinder} holds {gas}, but {channel} reads as {wanted}"
    return ""


def unjudged_point(plan: Plan, record: GasResponse) -> Point:
    channel, level, cylinder = record.channel, record.level, record.cylinder
    unit = plan.channels[channel].unit
    value = plan.cylinder_value(cylinder, channel)
    if plan.channels[channel].quantity == "o2" and plan.gas_name(plan.cylinders[cylinder].gas) != "oxygen":
        value = 0.0  # a span gas for another analyzer, in nitrogen, serves as zero
    at = time_of_day(record.time_ms, plan.zone)
    return Point(
        record,
        given(f"Cv_{level}", f"Certified value of {cylinder}", value, unit, "the plan"),
        given(f"R_{level}", f"{channel} response to {level} gas at {at}", record.response, unit, record),
        expired=is_expired(plan, cylinder, record.time_ms),
        problem=wrong_gas(plan, channel, level, cylinder),
    )


def gas_range_warning(channel: str, problem: str, citation: str) -> tuple[Finding, ...]:
    return (warning("gas-range", f"{problem}.", citation, channel=channel),) if problem else ()


def split_at_run(checks: list[Check], start_ms: int) -> tuple[list[Check], list[Check], list[Check]]:
    """The calibrations before a run, the other checks on the last of them, and the recalibrations."""
    calibrations = [check for check in checks if check.kind == "calibration"]
    earlier = [check for check in calibrations if check.end_ms <= start_ms]
    recalibrations = calibrations[len(earlier) :]
    between = [
        check
        for check in checks
        if check.kind != "calibration"
        and (not earlier or check.start_ms >= earlier[-1].start_ms)
        and (not recalibrations or check.start_ms < recalibrations[0].start_ms)
    ]
    return earlier, between, recalibrations


def calibration_errors(channel: str, earlier: list[Check], citation: str) -> list[Finding]:
    """What is wrong with the last of the calibrations that came before a run."""
    if not earlier:
        message = f"{channel} was not calibrated before the run."
        return [error("calibration-missing", message, citation, channel=channel)]
    found: list[Finding] = []
    # A partial redo leaves the failure before it standing, so name that too.
    for check in reversed(earlier):
        if check.outcome != "incomplete":
            return found + check.errors(citation)
        found.append(error("calibration-missing", check.explanation, citation, channel=channel))
    return found


def redo_remedy(check: Check, may_redo: bool) -> str:
    """A check on expired gas proves nothing either way, so it may be made again. A failed one may not."""
    is_open = may_redo and check.outcome == "expired"
    return f"Make the {check.channel} {check.kind} check again, on gas in date" if is_open else ""


def closing_check(later: list[Check], next_run_ms: int | None) -> Check | None:
    """The first check after a run that settles it. One on expired gas can be redone until the next run."""
    settled = [check for check in later if check.outcome != "incomplete"]
    in_time = [check for check in settled if next_run_ms is None or check.start_ms <= next_run_ms]
    return next((check for check in in_time if check.outcome != "expired"), settled[0] if settled else None)
