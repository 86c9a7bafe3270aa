"""Who was tested, why, how and by whom: what 40 CFR 60.8(f)(2) and 63.7(g)(2) ask a report to say."""

from collections.abc import Iterator

from reportlab.platypus import Flowable

from ventlog.assessment.verdict import TestResult
from ventlog.plan.rules import method_3a, method_18, method_25a
from ventlog.report.contents import Report
from ventlog.report.pdf.blocks import note, paragraph, subheading
from ventlog.report.pdf.tables import Cell, pairs, table
from ventlog.report.tones import Toned, outcome
from ventlog.store.records import Inspection, LabResult
from ventlog.text import listed, plain


def _groups(report: Report) -> dict[str, dict[str, str]]:
    given, result = report.plan.report, report.assessment.test
    purpose, device = {}, {}
    if result:
        test, limit = result.test, result.limit
        compounds = dict.fromkeys(found.compound for found in report.facts.of(LabResult))
        purpose = {
            "Regulation": f"{test.rules.title}; {test.rules.citations.test}",
            "Pollutant": test.pollutant.upper(),
            "Parameters measured": ", ".join([*compounds, *report.plan.channels]) or "by entry only",
            "Emission standard": f"{limit.subject} {limit.text} ({limit.citation})",
        }
        device = {"Control device": test.device.replace("-", " ").capitalize()}
    return {
        "Facility": {
            "Name": report.plan.job.facility,
            "Physical address": given.physical_address,
            "Mailing address": given.mailing_address,
            "Responsible official": given.official,
            "Official's email": given.official_email,
            "FRS number": given.frs_number,
        },
        "Purpose": {"Purpose of the work": given.purpose, **purpose, "Process": given.process},
        "Emission unit": {
            "Unit": given.unit,
            **device,
            "Fuel": given.fuel,
            "Vent": given.vent,
            "Source classification code": given.scc,
            "Permitted maximum rate": given.permitted_rate,
            "Sampling location": given.sampling_location,
        },
        "Testing firm": {
            "Name": given.firm,
            "Address": given.firm_address,
            "Telephone": given.firm_phone,
            "Contact": given.firm_contact,
            "Contact's email": given.firm_email,
        },
    }


def details(report: Report) -> Iterator[Flowable]:
    """A test's report shows what is lacking, since the rule asks for it; any other leaves it out."""
    for title, group in _groups(report).items():
        rows: list[tuple[str, Cell]] = [
            (label, text or Toned("not stated", "muted"))
            for label, text in group.items()
            if text or report.plan.test
        ]
        if rows:
            yield from subheading(title)
            yield pairs(rows)


def _methods(report: Report, result: TestResult) -> Iterator[str]:
    test, fid, oxygen = result.test, method_25a(), method_3a()
    if test.method == "25A":
        how = "at the moment of each grab" if test.takes_grabs else "continuously, as one-minute means"
        yield (
            f"Total hydrocarbons were read by flame ionization under EPA Method 25A, {how}. A run needs a "
            "calibration before it, whose low and mid gases read within "
            f"{plain(fid.error_percent_of_gas)} % of their value against the line through zero and high gas, "
            f"and a check after it that shows under {plain(fid.drift_percent_of_span)} % of span in drift."
        )
    else:
        low, high = method_18().recovery
        yield (
            "Organic compounds were measured in samples by gas chromatography under EPA Method 18, and are "
            f"reported dry. A spike recovery must lie between {plain(low)} and {plain(high)}."
        )
    if any(channel.quantity == "o2" for channel in report.plan.channels.values()):
        yield (
            "Oxygen was read by an analyzer under EPA Method 3A. The limits, in percent of the calibration "
            f"span, are {plain(oxygen.error_percent_of_span)} for analyzer error, "
            f"{plain(oxygen.bias_percent_of_span)} for system bias and {plain(oxygen.drift_percent_of_span)} "
            f"for drift; a difference of at most {plain(oxygen.alternative_percent_o2)} % O₂ also meets each."
        )
    length = f"at least {test.rules.run_minutes} minutes"
    length = length if test.run_basis == "hour" else f"one {test.run_basis.replace('-', ' ')}"
    yield (
        f"The test needs {test.rules.runs} valid runs, each of {length} ({test.rules.citations.sampling}). "
        "Standard conditions are 20 °C (68 °F) and 760 mm Hg (29.92 in Hg)."
    )


def _site_rows(report: Report) -> Iterator[list[str]]:
    for name, site in report.plan.sites.items():
        channels = [channel for channel, settings in report.plan.channels.items() if settings.site == name]
        yield [name, site.role, ", ".join(channels) or "none"]


def procedures(report: Report, result: TestResult) -> Iterator[Flowable]:
    yield from map(paragraph, _methods(report, result))
    yield paragraph(
        f"Changes to standard procedures: {report.plan.report.procedure_changes or 'none stated.'}"
    )
    yield table(["Sampling site", "Role", "Channels"], _site_rows(report))
    if inspections := report.facts.of(Inspection):
        rows: list[list[Cell]] = [
            [report.when(i.time_ms), outcome("passed" if i.passed else "failed"), i.note] for i in inspections
        ]
        yield table(["Vapor collection system inspected", "Outcome", "Note"], rows)
    methods = {"25A": method_25a(), "3A": method_3a(), "18": method_18()}
    used = {result.test.method, *(check.method for check in report.assessment.analyzers.checks)}
    if unverified := [
        f"Method {name}" for name, rules in methods.items() if name in used and not rules.verified
    ]:
        yield note(
            f"The limits and section numbers that ventlog holds for {listed(unverified)} have not been "
            "compared with the published text."
        )
    if result.test.rules.unverified:
        yield note(result.test.rules.unverified)
