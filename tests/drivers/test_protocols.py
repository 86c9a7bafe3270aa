"""Each protocol's own rules, on replies written by hand from its description."""

import struct

import pytest
from pydantic import ValidationError

from tests.drivers.support import Bench, plan_for, scripted, settings_of
from ventlog_drivers.base import BadReply, NoReply, Refused
from ventlog_simulators.modbus import with_crc


def heard(clock, table, *lines):
    """What a listening driver makes of the last of these."""
    driver = scripted(clock, table)
    for line in lines:
        driver.link.put(line, 0.1)
        try:
            outcome = driver.poll()
        except (BadReply, NoReply) as error:
            outcome = type(error)
    return outcome


def ak(**replies):
    said = {"AKON": "0 41.5 0 0 41.5 77", "ASTF": "0", "ASTZ": "0 SMAN SMGA", **replies}
    return {f"\x02 {code} K0\x03".encode(): f"\x02_{code} {text}\x03".encode() for code, text in said.items()}


@pytest.mark.parametrize(
    ("replies", "value"),
    [
        (ak(), (41.5, "ok")),
        (ak(AKON="3 0.0", ASTF="3 1 8"), (0.0, "flame-out")),
        (ak(AKON="1 999.9", ASTF="1 17"), (999.9, "over-range")),
        (ak(AKON="4 41.5", ASTF="4 25"), (41.5, "ok")),
        (ak(AKON="4 41.5", ASTF="5 25"), (41.5, "unverified")),
        (ak(AKON="0 #9999"), (9999, "invalid")),
        (ak(AKON="0 #9999", ASTZ="0 SREM SEGA"), (9999, "invalid")),
        (ak(AKON="0 0.1", ASTZ="0 SREM STBY"), (0.1, "standby")),
    ],
)
def test_ak_statuses(clock, replies, value):
    assert scripted(clock, {"driver": "ak"}, replies).poll() == {"concentration": value}


@pytest.mark.parametrize(("state", "full_scale"), [("0 SMAN SMGA", "300"), ("0 SMAN SMGA SARE", "3000.0")])
def test_ak_range(clock, state, full_scale):
    replies = ak(ASTZ=state, AEMB="0 M2", AMBE="0 M1 30 M2 300 M3 3000.0 M4 0")
    assert scripted(clock, {"driver": "ak"}, replies).handshake() == {"range.concentration": full_scale}


def test_alicat_tells_its_unit_range_and_reference(clock):
    plan = plan_for("alicat")
    plan["channels"]["x"] |= {"reference": "70 F", "reference_pressure": "14.73 psia"}
    details = Bench(clock, plan).driver.handshake()
    keys = ("unit", "range", "reference", "reference_pressure")
    assert [details[f"{key}.mass_flow"] for key in keys] == ["SLPM", "24", "21.11 C", "14.73 PSIA"]


def test_old_alicat_firmware_is_not_sent_commands_that_it_might_misread(clock):
    driver = scripted(clock, {"driver": "alicat"}, {b"AVE\r": b"A   7v09.0-R22 Mar  3 2017,10:00:00\r"})
    driver.handshake()
    assert driver.link.requests == [b"AVE\r", b"A??D*\r", b"A??M*\r"]


@pytest.mark.parametrize(
    ("words", "statuses"),
    [(b"LCK", "ok ok ok ok"), (b"MOV LCK", "ok ok ok over-range"), (b"ADC", "fault fault fault fault")],
)
def test_alicat_status_words(clock, words, statuses):
    frame = b"A +014.1 +021.0 +005.5 +005.25 +006.0  N2 %s\r" % words
    values = scripted(clock, {"driver": "alicat"}, {b"A\r": frame}).poll()
    assert list(values.values()) == list(zip([14.1, 21.0, 5.5, 5.25], statuses.split(), strict=True))


def test_servomex_tells_its_units_without_losing_a_frame(clock):
    text = (
        b"01-02-26;08:00:00;  ;S1S1S1S1;02;I1;Oxygen;10.500; % ;    ;  ; ; ;I2;CO    ;  12.0;vpm;    ;F ;C; ;"
    )
    driver = scripted(clock, {"driver": "servomex"})
    driver.link.put(b" %s%04X;\r\n" % (text, sum(text)))
    assert driver.handshake() == {"unit.I1": "%", "unit.I2": "ppm"}
    values = driver.poll()
    assert [values[name] for name in ("I1", "I2", "I3")] == [(10.5, "ok"), (12, "fault"), (None, "missing")]


def test_phx42_stays_out_after_a_shutdown_until_it_reads_again(clock):
    driver, statuses = scripted(clock, {"driver": "phx42"}), []
    driver.link.put(b"YTyt SHUT flame out\r\n")
    for ppm in (b"0.4", b"0.0", b"2.5", b"0.0", b"-100"):
        driver.link.respond = lambda _, ppm=ppm: [(0, b"YTyt CHEK\r\nYTyt FIDR PA=9,CALPPM=%s\r\n" % ppm)]
        statuses.append(driver.poll()["concentration"].status)
    assert statuses == ["flame-out", "flame-out", "ok", "ok", "flame-out"]
    assert all(b"ZUzu CHEK\r\n" in request for request in driver.link.requests)


def test_phx42_explains_an_error(clock):
    driver = scripted(clock, {"driver": "phx42"})
    driver.link.respond = lambda _: [(0, b"YTyt EROR CODE=22\r\n")]
    with pytest.raises(Refused, match="hydrogen is too low"):
        driver.poll()


def tva(pid="", pid_status="", fid="", fid_status=""):
    return f"{pid:>10} {pid_status:9} {fid:>10} {fid_status:9}".ljust(72).encode() + b"\r\n"


@pytest.mark.parametrize(
    ("line", "pid", "fid"),
    [
        (tva("1.5", "OK", "512", "HIGH&STEL"), (1.5, "ok"), (512, "ok")),
        (tva("", "", "7.25", "OK"), (None, "missing"), (7.25, "ok")),
        (tva("3", "BAD_CALIB", "-----", "DET_OFF"), (3, "fault"), (None, "flame-out")),
        (tva("3", "NEW_WORD", "50000", "OVERFLOW"), (3, "fault"), (50000, "over-range")),
    ],
)
def test_tva2020_columns(clock, line, pid, fid):
    assert heard(clock, {"driver": "tva2020"}, line) == {"pid": pid, "fid": fid}


def test_tva2020_never_takes_one_detector_for_the_other(clock):
    line, table = tva("1.5", "OK", "512", "OK"), {"driver": "tva2020"}
    assert heard(clock, table, line[21:]) is BadReply
    assert heard(clock, table, line[:21] + line, line[:21] + line) is BadReply
    short = line.rstrip() + b"\r\n"
    assert heard(clock, table, short) == {"pid": (1.5, "ok"), "fid": (512, "ok")}


@pytest.mark.parametrize("before", [b"\xff", tva("9", "OK")[:21], tva("9", "OK", "8", "OK")[:30]])
def test_tva2020_finds_the_record_behind_noise_or_a_stump(clock, before):
    driver = scripted(clock, {"driver": "tva2020"})
    driver.link.put(before)
    driver.link.put(tva("1.5", "OK", "512", "OK"), 0 if len(before) == 1 else 1)
    if len(before) > 1:
        with pytest.raises(NoReply):
            driver.poll()
        clock.sleep(0.2)
    assert driver.poll() == {"pid": (1.5, "ok"), "fid": (512, "ok")}


@pytest.mark.parametrize(("errors", "status"), [(b"0 0\r\n\0", "ok"), (b"0 4\r\n", "fault"), (b"", "ok")])
def test_minirae_counts_are_thousandths(clock, errors, status):
    driver = scripted(
        clock, {"driver": "minirae"}, {b"R": b"0012500\r\n\0", b"E": errors, b"S": b"592001\r\n"}
    )
    driver.handshake()
    assert driver.poll() == {"concentration": (12.5, status)}
    assert set(driver.link.requests) <= {b"R", b"E", b"M", b"S"}


@pytest.mark.parametrize(
    ("tail", "value"),
    [
        (b"P 1002 % 020.61 e 0000", (20.61, "ok")),
        (b"P 1002 % 020.61 e 0002", (20.61, "fault")),
        (b"P 1002 % 026.00 e 0000", (26, "over-range")),
        (b"P - - - - - % - - - - - e 0000", (None, "missing")),
    ],
)
def test_luminox_records(clock, tail, value):
    assert heard(clock, {"driver": "luminox"}, b"O 0206.5 T -03.5 %s\r\n" % tail) == {"o2": value}


def test_a_luminox_left_in_poll_mode_is_asked(clock):
    driver = scripted(
        clock, {"driver": "luminox"}, {b"A\r\n": b"O 0206.5 T +20.0 P 1002 % 020.61 e 0000\r\n"}
    )
    assert driver.poll() == {"o2": (20.61, "ok")}


def test_clink_needs_neither_star_nor_sum_and_notices_a_change_of_unit(clock):
    replies = {b"\xb7ch4\r": b"ch4 1875E-3 ppm\r", b"\xb7flags\r": b"flags 0\r"}
    driver = scripted(clock, {"driver": "thermo-iseries", "address": 55, "commands": {"m": "CH4"}}, replies)
    assert driver.handshake() == {"unit.m": "ppm"}
    assert driver.poll() == {"m": (1.875, "ok")}
    replies[b"\xb7ch4\r"] = b"ch4 1.875E+3 ppb*\r"
    assert driver.poll() == {"m": (1875, "wrong-unit")}


def test_a_clink_reading_command_cannot_change_the_analyzer():
    with pytest.raises(ValidationError, match="not a query"):
        settings_of({"driver": "thermo-iseries", "commands": {"x": "Set span"}})


@pytest.mark.parametrize(
    ("pattern", "line", "outcome"),
    [
        ("{a},{},{b}", b" 1.5 ,, -2e1", {"a": (1.5, "ok"), "b": (-20, "ok")}),
        ("{a},{},{b}", b"1.5,x,7,8", BadReply),
        ("{} {a}", b"10:00   4", {"a": (4, "ok")}),
        ("{} {a}", b"4", BadReply),
        ("{} {} {a}", b"x  4", BadReply),
        ("ST, {a} PPM, {...}", b"ST, 3.10 PPM, RA-LO 0-100 PPM,", {"a": (3.1, "ok")}),
        ("ST, {a} PPM, {...}", b"ST, 3.10 %, RA-HI 0-25 %,", BadReply),
        ("{a} {...}", b"12/21/26 4", BadReply),
        ("T(C)={a}*", b"T(C)= 21*", {"a": (21, "ok")}),
        ("{}\t{a}\t{}", b"\t5\t6", {"a": (5, "ok")}),
        ("{a}", b"nan", BadReply),
    ],
)
def test_ascii_patterns(clock, pattern, line, outcome):
    assert heard(clock, {"driver": "ascii", "pattern": pattern}, line + b"\r") == outcome


def test_ascii_drops_a_line_whose_start_it_may_have_missed(clock):
    driver = scripted(clock, {"driver": "ascii", "pattern": "{a}", "terminator": "!!"})
    driver = type(driver)(driver.settings, driver.link)
    for piece in (b"3.45!", b"!123.45!", b"!"):
        driver.link.put(piece)
    with pytest.raises(BadReply, match="start was missed"):
        driver.poll()
    assert driver.poll() == {"a": (123.45, "ok")}


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        ({"pattern": "O2 20.9"}, "name each number"),
        ({"pattern": "{a}{b}"}, "two fields touch"),
        ({"pattern": "{a} {a}"}, "a name of its own"),
        ({"pattern": "{a"}, "not closed"),
        ({"pattern": "{...} {a}"}, "must come last"),
        ({"pattern": "{a} {status}"}, "go together"),
        ({"pattern": "{a} €"}, "no character"),
        ({"pattern": "{a}", "request": "R\\r"}, "double quotes"),
    ],
)
def test_ascii_explains_a_bad_setting(table, advice):
    with pytest.raises(ValidationError, match=advice):
        settings_of({"driver": "ascii", **table})


LOOP = {"x": {"input": 2, "signal": "4-20mA", "low": -50, "high": 150}}


@pytest.mark.parametrize(
    ("mode", "microamps", "value"),
    [
        (2, 12_000, (50, "ok")),
        (2, 4_000, (-50, "ok")),
        (2, 3_840, (-52, "ok")),
        (2, 3_680, (-54, "under-range")),
        (2, 3_600, (None, "broken-loop")),
        (2, 20_000, (150, "over-range")),
        (2, 22_000, (None, "fault")),
        (3, 4_000, (-50, "under-range")),
        (0, 4_500, (None, "wrong-mode")),
    ],
)
def test_a_current_loop(clock, mode, microamps, value):
    def reply(function, second):
        return with_crc(struct.pack(">3B8H", 1, function, 16, 0, second, *[0] * 6))

    replies = {
        with_crc(bytes.fromhex("01 04 00 00 00 08")): reply(4, microamps),
        with_crc(bytes.fromhex("01 03 10 00 00 08")): reply(3, mode),
    }
    driver = scripted(clock, {"driver": "waveshare-ai8", "outputs": LOOP}, replies)
    driver.handshake()
    assert driver.poll() == {"x": value}


@pytest.mark.parametrize(
    ("driver", "wired", "advice"),
    [
        ("waveshare-ai8", {"input": 0, "signal": "0-5V", "high": 1}, "numbered 1 to 8"),
        ("adam-4000", {"input": 8, "signal": "0-5V", "high": 1}, "numbered 0 to 7"),
        ("adam-4000", {"input": 1, "signal": "4-20mA"}, "needs high"),
        ("waveshare-ai8", {"input": 1, "signal": "thermocouple"}, "cannot read a thermocouple"),
    ],
)
def test_an_analog_input_explains_a_bad_setting(driver, wired, advice):
    with pytest.raises(ValidationError, match=advice):
        settings_of({"driver": driver, "outputs": {"x": wired}})


def adam(clock, data, setup=b"!1F0F0600\r"):
    outputs = {f"t{number}": {"input": number, "signal": "thermocouple"} for number in range(3)}
    return scripted(
        clock, {"driver": "adam-4000", "address": 31, "outputs": outputs}, {b"#1F\r": data, b"$1F2\r": setup}
    )


def test_adam_short_fields_do_not_shift_the_others(clock):
    values = adam(clock, b">+9999-0000+0815.5" + b"+0020.0" * 5 + b"\r").poll()
    assert list(values.values()) == [(None, "over-range"), (None, "under-range"), (815.5, "ok")]


def test_adam_percent_of_span_is_not_taken_for_degrees(clock):
    assert adam(clock, b">" + b"+059.50" * 8 + b"\r", b"!1F0F0601\r").poll()["t0"] == (None, "wrong-mode")


@pytest.mark.parametrize("pause_s", [0, 0.1])
def test_another_adams_late_reply_is_not_taken(clock, pause_s):
    theirs, ours = (b">" + field * 8 + b"\r" for field in (b"+0111.0", b"+0222.0"))
    driver = adam(clock, b"")
    lots = {b"#1F\r": [(0, theirs), (pause_s, ours)], b"$1F2\r": [(0, b"!1F0F0600\r")]}
    driver.link.respond = lots.get
    driver.handshake()
    with pytest.raises(BadReply, match="two modules"):
        driver.poll()
