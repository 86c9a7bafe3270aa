"""report.pdf: which sections it has, and in what order."""

from pathlib import Path

from ventlog.report import survey
from ventlog.report.contents import Report
from ventlog.report.data_files import DataFile
from ventlog.report.pdf import (
    appendices,
    description,
    determinations,
    pages,
    quality,
    results,
    samples,
    trends,
    working,
)
from ventlog.report.pdf.blocks import Section
from ventlog.report.pdf.front import front_pages


def write_pdf(report: Report, files: list[DataFile], path: Path) -> None:
    findings = Section("Findings and deviations", results.findings(report))
    equipment = Section("Instruments and gases", quality.equipment(report))
    details = Section("Facility, unit and purpose", description.details(report))
    if result := report.assessment.test:
        sections = [
            Section("Results", results.overview(report, result)),
            findings._replace(new_page=True),
            details,
            Section("Procedures", description.procedures(report, result)),
            Section("Run by run", results.run_details(result)),
            Section("Uncertainty", results.uncertainty(report, result)),
            equipment,
            Section("Calibration, bias and drift", quality.checks(report)),
            Section("Samples, custody and entered figures", samples.samples(report)),
            Section("Trends", trends.trends(report), new_page=True),
            Section("Worked calculation", working.of_one_run(result), new_page=True),
        ]
    elif report.plan.survey:
        overview, *fieldwork = survey.pdf_sections(report)
        sections = [overview, findings, details, equipment, *fieldwork]
    else:
        sections = [
            Section("Readings", results.log_overview(report)),
            Section("Trends", trends.trends(report)),
            findings,
            details,
            equipment,
            Section("Calibration, bias and drift", quality.checks(report)),
            Section("Samples, custody and entered figures", samples.samples(report)),
        ]
    sections += map(determinations.section, report.determinations)
    pages.build(report, path, front_pages(report), sections, appendices.sections(report, files))
