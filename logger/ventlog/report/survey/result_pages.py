"""What a survey found: the summary, the re-monitoring lists and the leak log, with the procedures."""

from collections import Counter
from collections.abc import Iterator

from reportlab.platypus import Flowable

from ventlog.assessment.survey import summary
from ventlog.assessment.survey.history import history
from ventlog.assessment.survey.result import SurveyResult
from ventlog.plan.survey_rules import method_21
from ventlog.report.contents import Report
from ventlog.report.pdf.blocks import banner, bullets, note, paragraph, subheading
from ventlog.report.pdf.tables import Cell, pairs, table
from ventlog.report.tones import Tone, Toned
from ventlog.text import count, fixed, listed, plain

_STATES: dict[str, Tone] = {"open": "bad", "delayed": "caution", "OVERDUE": "bad"}


def overview(report: Report, result: SurveyResult) -> Iterator[Flowable]:
    findings = Counter(finding.severity for finding in report.assessment.findings)
    if findings["error"]:
        word = Toned(count(findings["error"], "error"), "bad")
    elif open_leaks := sum(leak.open for leak in result.log.leaks):
        word = Toned(count(open_leaks, "open leak"), "caution")
    else:
        word = Toned("no open leaks", "good") if result.by_channel else Toned("no readings", "caution")
    yield banner(word, summary.headline(result))
    last = Counter(visits[-1].record.outcome for visits in result.by_tag.values() if not visits[-1].measured)
    unvisited = len(result.components.keys() - result.by_tag.keys())
    missed = [f"{number:,} {outcome.replace('-', ' ')}" for outcome, number in last.items()]
    missed += [f"{unvisited:,} not visited"] if unvisited else []
    rows: list[tuple[str, Cell]] = [
        ("Rule", result.rule.title),
        ("Days of monitoring", _days_monitored(result)),
        ("Deadlines judged as of", f"{result.today}, the last day on record"),
        ("Not read", listed(missed) or "none"),
        ("Findings", f"{count(findings['error'], 'error')} and {count(findings['warning'], 'warning')}"),
    ]
    if result.rule.drift:
        waiting = (len(result.to_remonitor(required=required)) for required in (True, False))
        rows.insert(-1, ("Still to re-monitor", "{:,} required, {:,} optional".format(*waiting)))
    if codes := dict.fromkeys(f.code for f in report.assessment.findings if f.severity == "error"):
        rows.append(("Errors", Toned(f"{listed(codes)}; see Findings and deviations", "bad")))
    yield pairs(rows)
    if summary.valves(result).rows:
        yield from subheading(f"Percent of valves leaking, {result.rule.citations.percent_leaking}")
        headings = "Period", "Process unit", "Leaking", "Of these, delayed", "New, not read in time"
        yield table([*headings, "Monitored", "Percent"], _valve_rows(result))
    due = summary.due(result)
    yield from subheading("Due and overdue")
    yield table(
        due.headings, ([_state(cell) if at == 1 else cell for at, cell in enumerate(r)] for r in due.rows)
    )


def _days_monitored(result: SurveyResult) -> str:
    days = sorted({result.days.of(visit.time_ms) for visit in result.visits})
    return (
        f"{len(days):,}, from {days[0]} to {days[-1]}" if len(days) > 1 else listed(map(str, days)) or "none"
    )


def _state(word: str) -> Toned:
    return Toned(word, _STATES.get(word, "plain"))


def _valve_rows(result: SurveyResult) -> Iterator[list[str]]:
    for each in result.valves.by_period:
        counts = (each.leaking, each.delayed, each.unmonitored_new, each.monitored)
        period = each.period.name if each.period else ""
        yield [period, each.unit or "-", *(f"{len(tags):,}" for tags in counts), fixed(each.percent, 2)]


def remonitoring(report: Report, result: SurveyResult) -> Iterator[Flowable]:
    if not result.rule.drift:
        return
    if not result.remonitorings:
        yield paragraph("No drift check put a reading in doubt.")
    for title, required in (("Must be re-monitored", True), ("May be re-monitored", False)):
        rows: list[list[Cell]] = [
            [
                each.visit.tag,
                report.when(each.visit.time_ms),
                each.check.channel,
                plain(each.visit.ppm or 0),
                fixed(each.drift_percent, 2),
                " to ".join(fixed(edge, 1) for edge in each.band_ppm),
                f"{summary.reading_text(each.again)} at {report.when(each.again.time_ms)}"
                if each.again
                else Toned("not yet", "bad" if required else "muted"),
            ]
            for each in result.remonitorings
            if each.required == required
        ]
        if rows:
            yield from subheading(f"{title}, {result.rule.citations.drift}")
            yield table(
                ["Tag", "Read", "Instrument", "ppm", "Drift %", "Band, ppm", "Read again"], rows, size=7.5
            )


def leak_log(result: SurveyResult) -> Iterator[Flowable]:
    rows: list[list[Cell]] = [
        [
            "\n".join(filter(None, (leak.tag, leak.type, leak.unit))),
            _state(leak.state),
            f"First attempt {leak.first_attempt_due}\nRepair {leak.repair_due}",
            "\n".join(history(result, leak))
            + (f"\nNext: {step}" if (step := summary.next_step(result, leak)) else ""),
        ]
        for leak in result.log.leaks
    ]
    yield (
        table(["Component", "State", "Due by", "Record"], rows, size=7.5)
        if rows
        else paragraph("No leak was found.")
    )


def _definitions(result: SurveyResult) -> Iterator[list[str]]:
    used = Counter((c.type, c.service, result.judge.definition(c)) for c in result.components.values())
    for (kind, service, definition), number in sorted(used.items()):
        background = "subtracted" if definition.above_background else "not subtracted"
        yield [kind, service, f"{number:,}", plain(definition.ppm), background, definition.citation]


def _choices(result: SurveyResult) -> Iterator[str]:
    yield "A leak is a reading at or above the leak definition, or one that was over the instrument's range."
    yield "A leak is repaired once an attempt has been followed by a reading under the definition."
    if any(stream.adjust_readings for stream in result.survey.streams.values()):
        yield (
            "Adjusted readings are multiplied by the stream's response factor after any background "
            "is subtracted."
        )
    if not (drift := result.rule.drift):
        return
    base = "the gas value" if drift.over == "gas-value" else "the day's first calibration response"
    edge = "included" if drift.lower_edge_included else "excluded"
    yield (
        f"Drift is the mean response less the latest calibration response, over {base}, for each scale. Past "
        f"{plain(drift.percent)} %, the worst scale each way sets a band that reaches back to the "
        f"instrument's last calibration. The lower edge of the required band is {edge}; the leak definition "
        "is in neither band."
    )
    yield (
        "A band is applied to the figure that is judged, so less background where that is subtracted. A "
        "component leaves its list when it is read again after a new calibration."
    )
    yield (
        "A valve counts once in a period. One whose leak was not confirmed on re-monitoring still counts as "
        "leaking, and so does one that is past its repair date, with or without a signed delay."
    )


def procedures(result: SurveyResult) -> Iterator[Flowable]:
    yield paragraph(f"Components were read under EPA Method 21, for 40 CFR {result.survey.rule}.")
    if definitions := list(_definitions(result)):
        yield table(["Type", "Service", "Components", "Leak at, ppm", "Background", "Source"], definitions)
    yield from bullets(_choices(result))
    yield paragraph(
        f"Changes to standard procedures: {result.plan.report.procedure_changes or 'none stated.'}"
    )
    if not method_21().verified:
        yield note(
            "The limits and section numbers that ventlog holds for Method 21 have not been compared with the "
            f"published text. {result.rule.unverified}"
        )
