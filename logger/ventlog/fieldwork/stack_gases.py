"""Which cylinders can serve a step of a Method 25A or 3A check, best first."""

from collections.abc import Iterator

from ventlog.assessment import hydrocarbon_checks, oxygen_checks
from ventlog.assessment.checks import Check, wrong_gas
from ventlog.fieldwork.procedure import Kind, Option, expiry
from ventlog.fieldwork.scene import Scene
from ventlog.plan.model import ZERO_GASES
from ventlog.plan.rules import method_3a, method_25a
from ventlog.store.records import Level
from ventlog.text import listed


def reads_oxygen(scene: Scene, channel: str) -> bool:
    return scene.plan.channels[channel].quantity == "o2"


def last_passed(scene: Scene, channel: str, kind: str) -> Check | None:
    checks = reversed(scene.analyzers.checks_of(channel))
    return next((check for check in checks if check.kind == kind and check.outcome == "passed"), None)


def options_for(scene: Scene, channel: str, kind: Kind, levels: tuple[Level, ...]) -> tuple[Option, ...]:
    options = (_option(scene, channel, kind, *pair) for pair in _candidates(scene, channel, levels))
    return tuple(sorted(options, key=lambda option: _rank(scene, channel, kind, option)))


def span_of(scene: Scene, channel: str) -> float:
    plan = scene.plan
    fitting = (name for name in plan.cylinders if not wrong_gas(plan, channel, "high", name))
    return plan.channels[channel].span or max((plan.cylinder_value(n, channel) for n in fitting), default=1)


def _candidates(scene: Scene, channel: str, levels: tuple[Level, ...]) -> Iterator[tuple[Level, str]]:
    plan = scene.plan
    for level in levels:
        for name, cylinder in plan.cylinders.items():
            gas = plan.gas_name(cylinder.gas)
            if level == "zero":  # zero air is a fifth oxygen
                fits = gas == "nitrogen" or (gas == "zero-air" and not reads_oxygen(scene, channel))
            else:
                fits = gas not in ZERO_GASES and not wrong_gas(plan, channel, level, name)
            if fits:
                yield level, name


def _option(scene: Scene, channel: str, kind: Kind, level: Level, cylinder: str) -> Option:
    plan, refusal = scene.plan, expiry(scene, cylinder)
    if not reads_oxygen(scene, channel):
        return Option(
            cylinder, level, refusal, hydrocarbon_checks.out_of_range(plan, channel, level, cylinder)
        )
    value, calibration = plan.cylinder_value(cylinder, channel), last_passed(scene, channel, "calibration")
    point = calibration.point(level) if calibration and kind == "bias" else None
    if point and level != "zero" and point.gas.value != value:
        refusal = refusal or f"{cylinder} was not the calibration's {level} gas"
    caution = oxygen_checks.out_of_range(channel, level, cylinder, value, span_of(scene, channel))
    return Option(cylinder, level, refusal, (kind == "bias" and _unmatched(scene, channel, value)) or caution)


def _unmatched(scene: Scene, channel: str, value: float) -> str:
    """Equation 7E-5b needs the same gases before and after a run."""
    bracket = scene.runs[-1].brackets.get(channel) if scene.runs else None
    before = bracket.before if bracket and (not bracket.after or bracket.after.outcome == "expired") else None
    if before is None or before is not last_passed(scene, channel, "bias"):
        return ""
    if any(point.gas.value == value for point in before.points):
        return ""
    used = listed(point.record.cylinder for point in before.points)
    return f"The check before run {scene.runs[-1].name} used {used}; another gas cannot close that run"


def _rank(scene: Scene, channel: str, kind: Kind, option: Option) -> tuple[bool, bool, bool, bool, float]:
    """Usable; then the cylinder of the check that this one is compared with; then in range; then nearest."""
    before = (
        None
        if kind == "calibration"
        else last_passed(scene, channel, kind) or last_passed(scene, channel, "calibration")
    )
    used = {(point.level, point.record.cylinder) for point in before.points} if before else set()
    if reads_oxygen(scene, channel):
        ideal_percent = {"mid": sum(method_3a().mid_percent_of_span) / 2, "high": 100}.get(option.level, 0)
    else:
        ideal_percent = sum(method_25a().gas_percent_of_span.get(option.level, (0, 0))) / 2
    percent = 100 * scene.plan.cylinder_value(option.cylinder, channel) / span_of(scene, channel)
    is_air = scene.plan.gas_name(scene.plan.cylinders[option.cylinder].gas) == "zero-air"
    return (
        bool(option.refusal),
        (option.level, option.cylinder) not in used,
        bool(option.caution),
        option.level == "high" or (option.level == "zero" and not is_air),
        abs(percent - ideal_percent),
    )
