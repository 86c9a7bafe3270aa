import pytest

from tests.plan.support import CONCENTRATION, METHOD_18, OXYGEN, cylinder, fid, plan_of, plan_text
from ventlog.errors import InputError
from ventlog.plan import parse_plan, read_plan

FID = {"instruments.fid": {"driver": "ak", "port": "COM3"}}
ACFM = {"channels.outlet_flow.unit": "acfm"}
STACK = {
    "channels.t": {"site": "outlet", "quantity": "temperature", "unit": "F"},
    "channels.p": {"site": "outlet", "quantity": "pressure", "unit": "psig"},
}
LOGGER = '[job]\ntimezone = "UTC"\n[channels.x]\nquantity = "other"\nunit = "rpm"\n'


def refusal(read, *arguments):
    with pytest.raises(InputError) as caught:
        read(*arguments)
    return str(caught.value)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"job": None}, "needs a [job] table."),
        ({"job": "today"}, "should be a table, [job]."),
        ({"job.timezone": None}, "[job] needs timezone."),
        ({"job.timezone": "America/Chicgo"}, "Did you mean 'America/Chicago'?"),
        ({"job.timezone": "CDT"}, "'CDT' is not a time zone."),
        ({"job.timezone": "America"}, "'America' is not a time zone."),
        ({"job.facilty": "x"}, "[job] 'facilty' is not a known key. Did you mean 'facility'?"),
        ({"chanels.x": {}}, "'chanels' is not a known key. Did you mean 'channels'?"),
        (
            {"channels.inlet_thc.spam": 1},
            "[channels.inlet_thc] 'spam' is not a known key. Did you mean 'span'?",
        ),
        ({"test.rule": "63.1281"}, "'63.1281' is not a rule that ventlog knows. Did you mean"),
        ({"test.device": "thermal-oxidizer"}, "Did you mean 'thermal-incinerator'?"),
        ({"test.method": "25"}, "Did you mean '25A'?"),
        (METHOD_18 | {"test.rule": "63.1413"}, "[test] pollutant: 63.1413 does not allow TOC"),
        ({"test.run_basis": "filling-period"}, "under 63.1282 a run is timed by the hour."),
        (CONCENTRATION | {"test.rule": "60.5413"}, '[test] needs basis = "wet" or "dry"'),
        ({"test.basis": "wet"}, "results under 63.1282 are always dry."),
        ({"test.standard": "outlet-mass-rate"}, "[test] needs limit, in kg/h"),
        ({"test.limit": 101}, "a reduction cannot be over 100 percent."),
        ({"test.limit": 0}, "[test] limit: should be greater than 0."),
        ({"test.limit": "98 %"}, "[test] limit: should be a number"),
        ({"test.limit": True}, "[test] limit: should be a number"),
        ({"test.limit": float("inf")}, "[test] limit: should be a finite number."),
        ({"test.principal_hap": "benzen"}, "Did you mean 'benzene'?"),
        ({"test.rule": "63.128", "test.sampling": "grab"}, "so it must be continuous."),
        ({"sites.outlet.role": "inlet"}, 'needs a site with role = "outlet".'),
        ({"sites.inlet.role": "outlet"}, 'needs a site with role = "inlet"'),
        ({"sites.inlet.moisture_percent": 100}, "moisture_percent: should be less than 100."),
        ({"sites.Inlet": {"role": "inlet"}}, "'Inlet' and 'inlet' differ only by case."),
        ({"sites. ": {"role": "inlet"}}, "a name may not be empty"),
        ({"channels.outlet_thc": None}, 'needs a channel with quantity = "thc" at site outlet.'),
        ({"channels.inlet_thc": None, "test.rule": "60.5413"}, 'quantity = "thc" at site inlet.'),
        ({"channels.spare": fid("inlet", 10)}, "[sites.inlet] has more than one thc channel"),
        ({"channels.Time": {"quantity": "other", "unit": "s"}}, "'time' is the name of the time column"),
        ({"channels.inlet_flow.site": "inlt"}, "there is no [sites.inlt]. Did you mean 'inlet'?"),
        ({"channels.inlet_thc.site": None}, "needs a site to count in the test."),
        ({"channels.inlet_thc.basis": None}, '[channels.inlet_thc] needs basis = "wet" or "dry".'),
        ({"channels.inlet_thc.span": None}, "[channels.inlet_thc] needs its span."),
        ({"channels.inlet_thc.span": "5,000"}, "span: should be a number"),
        ({"channels.inlet_thc.unit": "percent"}, "a test needs hydrocarbons in ppmv."),
        (OXYGEN | {"channels.o2.unit": "ppmv"}, "a test needs oxygen in percent."),
        ({"channels.inlet_thc.calibrated_as": None}, "needs calibrated_as"),
        ({"channels.inlet_thc.calibrated_as": "propain"}, "Did you mean 'propane'?"),
        ({"channels.inlet_thc.calibrated_as": "CO"}, "'CO' is not an organic compound."),
        ({"channels.inlet_flow.unit": "gpm"}, 'use quantity = "other".'),
        ({"channels.inlet_flow.reference": None}, "needs reference, the temperature that its scm/min"),
        ({"channels.inlet_flow.reference": "25"}, 'a number and a unit, such as "25 C".'),
        ({"channels.inlet_flow.reference": 25}, 'a number and a unit, such as "25 C".'),
        ({"channels.inlet_flow.reference": "68 C"}, "'68 C' is no standard temperature"),
        ({"channels.inlet_flow.reference_pressure": "14.7 kPa"}, "'14.7 kPa' is no standard pressure"),
        (ACFM, "site outlet needs exactly one temperature channel."),
        (ACFM | STACK, "needs an absolute pressure, such as psia."),
        ({"channels.inlet_thc.source": "fid"}, "should be instrument.output"),
        (FID | {"channels.inlet_thc.source": "fdi.concentration"}, "there is no [instruments.fdi]."),
        (FID | {"channels.inlet_thc.source": "fid.conc"}, "fid has no output 'conc'."),
        (FID | {"channels.inlet_thc.valves": {"P99": "fid.span"}}, "there is no [cylinders.P99]."),
        (FID | {"channels.inlet_thc.valves": {"P50": "fid.tap"}}, "no instrument has a valve 'fid.tap'."),
        ({"instruments.fid": "COM3"}, "should be a table with a driver and a port."),
        (FID | {"instruments.fid.driver": None}, "[instruments.fid] needs a driver."),
        (FID | {"instruments.fid.driver": "alicot"}, "'alicot' is not a driver. Did you mean 'alicat'?"),
        (FID | {"instruments.fid.port": None}, "[instruments.fid] needs port."),
        (
            FID | {"instruments.fid.pol_s": 1},
            "[instruments.fid] 'pol_s' is not a known key. Did you mean 'poll_s'?",
        ),
        (FID | {"instruments.o2": {"driver": "servomex", "port": "COM3"}}, "needs a port to itself."),
        (FID | {"instruments.q": {"driver": "alicat", "port": "COM3", "baud": 300}}, "need the same baud"),
        ({"cylinders.P50.gas": "propain"}, "[cylinders.P50] gas: 'propain' is not a known compound."),
        ({"cylinders.P50.value": 0}, 'only "zero-air" or "nitrogen" can be 0.'),
        ({"cylinders.P600.unit": "percent"}, "that is more than 100 percent."),
        ({"cylinders.N2": cylinder("nitrogen", 99.999, "percent")}, "not its purity."),
        ({"cylinders.P50.expires": 2029}, "expires: should be a date, such as 2029-03-01."),
        ({"cylinders.P50.expires": "3/1/2029"}, "expires: should be a date, such as 2029-03-01."),
        ({"compounds.furfural": {"hap": True}}, "a new compound needs molar_mass and carbon_atoms."),
        ({"compounds.benzene": {"synonyms": ["MEK"]}}, "'MEK' already means methyl ethyl ketone."),
        ({"survey.rule": "60.485a"}, "has both [test] and [survey]"),
    ],
)
def test_a_mistake_is_named(changes, message):
    assert message in refusal(plan_of, changes)


def test_one_mistake_is_one_message_and_several_are_listed_together():
    assert "problems" not in refusal(plan_of, {"test.limit": "high"})
    assert "has 2 problems" in refusal(plan_of, {"test.device": "flare", "sites.inlet.role": "in"})


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("facility = “Plant”", "straight quotes"),
        ('mirror = "E:\\mirror"', "single quotes"),
        ("mirror_minutes = 2,5", "decimal point"),
        ('facility\u00a0= "Plant"', "invisible character"),
        ("```toml", "backquotes"),
        ("facility = Plant", "needs quotes"),
    ],
)
def test_a_syntax_error_shows_its_line_and_a_remedy(line, hint):
    message = refusal(parse_plan, f'[job]\n{line}\ntimezone = "UTC"\n')
    assert line in message
    assert hint in message


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_plan_as_windows_saves_it(tmp_path, encoding):
    path = tmp_path / "plan.toml"
    path.write_text(plan_text({"job.facility": "Cañon City"}), encoding, newline="\r\n")
    assert read_plan(path)[1].job.facility == "Cañon City"


def test_a_file_that_is_no_plan(tmp_path):
    path = tmp_path / "plan.toml"
    assert "Cannot read the plan" in refusal(read_plan, path)
    path.write_bytes(b"SQLite format 3\0")
    assert "is not a plan" in refusal(read_plan, path)


def test_a_choice_may_be_in_any_case():
    typed = {"test.pollutant": "TOC", "test.device": "Thermal Incinerator", "test.method": "25a"}
    assert plan_of(typed, {"channels.inlet_thc.basis": "Dry"}).model_dump() == plan_of().model_dump()


def test_quotes_may_be_left_off_numbers_and_units_spelled_freely():
    plan = plan_of(METHOD_18, {"test.rule": 63.128, "test.method": 18, "channels.inlet_flow.unit": "SCFM"})
    assert (plan.test.rule, plan.test.method, plan.channels["inlet_flow"].unit) == ("63.128", "18", "scfm")


@pytest.mark.parametrize(
    ("quantity", "unit"),
    [
        ("thc", "ppmv"),
        ("o2", "percent"),
        ("flow", "scfm"),
        ("flow", "acfm"),
        ("pressure", "psig"),
        ("other", "µg/m³"),
    ],
)
def test_a_job_that_only_logs_needs_a_quantity_and_a_unit(quantity, unit):
    assert parse_plan(LOGGER.replace("other", quantity).replace("rpm", unit)).units == {"x": unit}
