"""Samples, the lab's results for them, and who held them."""

from collections.abc import Iterator

from reportlab.platypus import Flowable

from ventlog.assessment.facts import TakenSample
from ventlog.assessment.lab import recovery
from ventlog.report.contents import Report
from ventlog.report.pdf.blocks import note, paragraph, subheading
from ventlog.report.pdf.tables import side_by_side, table
from ventlog.store.records import RunValue, Spike
from ventlog.text import plain, significant

_COMPOUNDS_ACROSS = 7


def samples(report: Report) -> Iterator[Flowable]:
    if taken := report.facts.samples:
        header = ["Run", "Site", "Sample", "Kind", "Start", "End", "Result"]
        yield table(header, (_sample_row(report, sample) for sample in taken), size=7.5)
        yield from _lab_results([sample for sample in taken if sample.results])
        yield from _custody(report, taken)
    if spikes := report.facts.of(Spike):
        yield from subheading("Spike recovery studies")
        rows = (
            [
                s.compound,
                s.site or "all",
                *map(plain, (s.unspiked, s.spiked, s.added)),
                significant(recovery(s).value),
            ]
            for s in spikes
        )
        yield table(["Compound", "Site", "Unspiked, ppmv", "Spiked, ppmv", "Added, ppmv", "Recovery"], rows)
    if values := report.facts.of(RunValue):
        yield from subheading("Figures entered for a run")
        rows = ([v.run, v.site, v.quantity, plain(v.value), v.unit, v.source] for v in values)
        yield table(["Run", "Site", "Quantity", "Value", "Unit", "Source"], rows)


def _analyzer_readings(report: Report, taken: TakenSample) -> Iterator[str]:
    for run in report.assessment.test.runs if report.assessment.test else ():
        for grab in run.grabs:
            if grab.sample.record.id == taken.record.id:
                for name, reading in grab.readings.items():
                    yield f"{name} {significant(reading.value, 5)} {report.plan.channels[name].unit}"


def _sample_row(report: Report, taken: TakenSample) -> list[str]:
    sample = taken.record
    if sample.medium == "bag":
        result = "waiting for the lab" if taken.waiting_for_lab else "analyzed"
    else:
        result = "; ".join(_analyzer_readings(report, taken)) or "no usable reading"
    times = map(report.when, (sample.start_ms, None if taken.end_ms == sample.start_ms else taken.end_ms))
    return [sample.run, sample.site, sample.sample, f"{sample.kind}, {sample.medium}", *times, result]


def _lab_results(analyzed: list[TakenSample]) -> Iterator[Flowable]:
    if not analyzed:
        return
    yield from subheading("Lab results, ppmv")
    compounds = list(dict.fromkeys(result.compound for taken in analyzed for result in taken.results))
    for across in side_by_side(compounds, _COMPOUNDS_ACROSS):
        rows = []
        for taken in analyzed:
            found = {r.compound: ("" if r.detected else "<") + plain(r.ppmv) for r in taken.results}
            sample = taken.record
            rows.append([sample.run, sample.site, sample.sample, *(found.get(name, "-") for name in across)])
        yield table(["Run", "Site", "Sample", *across], rows, size=7.5)
    yield note("Dry, as reported. A figure after < is the detection limit of a non-detect.")


def _custody(report: Report, taken: list[TakenSample]) -> Iterator[Flowable]:
    if not (bags := [sample for sample in taken if sample.record.medium == "bag"]):
        return
    yield from subheading("Chain of custody")
    rows = [
        [c.run, c.site, c.sample, report.when(c.time_ms), c.released_by, c.received_by, c.note]
        for bag in bags
        for c in bag.custody
    ]
    if rows:
        yield table(["Run", "Site", "Sample", "Time", "Released by", "Received by", "Note"], rows, size=7.5)
    if without := sum(not bag.custody for bag in bags):
        yield paragraph(f"The job holds no custody entry for {without} of its {len(bags)} bags.")
