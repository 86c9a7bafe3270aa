"""Times and numbers that could be read more than one way."""

import pytest

from tests.tables.support import ms
from ventlog.errors import InputError


def stamps(*times, heading="time"):
    return f"{heading},firebox\n" + "".join(f'"{time}",{number}\n' for number, time in enumerate(times))


def figures(separator, *cells):
    return f"time{separator}firebox\n" + "".join(f'2026-06-15 08:00{separator}"{cell}"\n' for cell in cells)


def times_of(bench):
    return [reading.time_ms for reading in sorted(bench.readings, key=lambda reading: reading.value)]


@pytest.mark.parametrize(
    ("cells", "options", "meant", "note"),
    [
        (["6/7/2026 8:00"], {}, "2026-06-07 08:00", "read month first"),
        (["6/7/2026 8:00", "13/7/2026 8:00"], {}, "2026-07-06 08:00", "day first, as 13/7/2026 shows"),
        (["6/7/2026 8:00"], {"date_order": "day-first"}, "2026-07-06 08:00", ""),
        (["06.07.2026 08:00"], {}, "2026-07-06 08:00", "read day first"),
        (["6/15/2026 12:05 AM"], {}, "2026-06-15 00:05", ""),
        (["6/15/2026 12:05 pm"], {}, "2026-06-15 12:05", ""),
        (["2026-06-15 24:00:00"], {}, "2026-06-16 00:00", ""),
        (["Jun 15, 2026 8:00:00.5 CDT"], {}, "2026-06-15 08:00:00.500", ""),
        (["2026-06-15 08:00"], {"timezone": "-06:00"}, "2026-06-15 09:00", ""),
        (["2026-06-15 08:00+02:00"], {"timezone": "UTC"}, "2026-06-15 01:00", ""),
        (["1781542770"], {}, "2026-06-15 11:59:30", "Unix time"),
        (["20260615T080005Z"], {}, "2026-06-15 03:00:05", ""),
        (["20260615080005"], {}, "2026-06-15 08:00:05", ""),
        # 1 January 2026 is day 46023, and 15 June is 165 days later.
        (["46188.33339"], {}, "2026-06-15 08:00:05", "serial numbers"),
        (["46188.5", "46188.5000057870"], {}, "2026-06-15 12:00", "serial numbers"),
        (["46188,5000057870"], {}, "2026-06-15 12:00:00.500", "serial numbers"),
        (["2026-11-01 01:30"], {"repeated_hour": "first"}, "2026-11-01 01:30-05:00", ""),
        (["2026-11-01 01:30"], {"repeated_hour": "second"}, "2026-11-01 01:30-06:00", ""),
        (["2026-03-08 02:30"], {"timezone": "-06:00"}, "2026-03-08 02:30-06:00", ""),
    ],
)
def test_a_time_is_read_as_meant(bench, cells, options, meant, note):
    assert note in str(bench.load("readings", stamps(*cells), **options))
    assert times_of(bench)[0] == ms(meant)


@pytest.mark.parametrize("step", [1, -1])
def test_a_file_may_run_through_the_repeated_hour(bench, step):
    clock = ["00:40", "01:00", "01:20", "01:40", "01:00", "01:20", "01:40", "02:00"]
    bench.load("readings", stamps(*(f"2026-11-01 {t}" for t in clock[::step])), repeated_hour="both")
    assert times_of(bench)[::step] == [ms("2026-11-01 00:40") + n * 1_200_000 for n in range(8)]


def test_unix_time_needs_no_date_from_the_column_beside_it(bench):
    bench.load("readings", "DATE,EPOCH,firebox\n2026-06-15,1781542770.25,1\n", time="EPOCH")
    assert times_of(bench) == [ms("2026-06-15 11:59:30.250")]


def test_a_no_break_space_does_not_split_a_padded_cell(bench):
    bench.load("readings", "firebox  date        time\n1\xa0450,5  6/15/2026   8:00\u202fAM\n")
    assert (bench.values, times_of(bench)) == ([1450.5], [ms("2026-06-15 08:00")])


def test_a_utc_column_is_preferred_to_a_local_one(bench):
    bench.load("readings", "Local Time,UTC Time,firebox\n2026-06-15 09:00,2026-06-15 13:00,1\n")
    assert times_of(bench) == [ms("2026-06-15 08:00")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (stamps("06-07-2026 08:00"), "line 2, column 'time': .*--date-order"),
        (stamps("13/06/2026 08:00", "06/14/2026 08:00"), "line 3.*--date-order"),
        (stamps("2026-11-01 01:30"), "comes twice.*--repeated-hour"),
        (stamps("2026-03-08 02:30"), "does not exist.*--timezone=-06:00"),
        (stamps("2026-02-30 08:00"), "not a date"),
        (stamps("2026-06-15 13:00 PM"), "no such time of day"),
        (stamps("2026-06-15 08:00 EST"), "not on EST"),
        (stamps("2026-06-15"), "no time of day"),
        (stamps("08:00:00"), "has no date"),
        (stamps("46188.5"), "serial number"),
        (stamps("2026-06-15 08:00", ""), "line 3, column 'time': this may not be empty"),
        ("Start time,End time,firebox\n2026-06-15 08:00,2026-06-15 08:01,1\n", "--time HEADER"),
        (figures(";", "1.450"), "could be 1.45 or 1450. Add --decimal"),
        (figures("\t", "1,450"), "could be 1450 or 1.45. Add --decimal"),
        (figures(";", "1,5", "1.5"), "line 3.*other numbers here have a decimal comma"),
        *((figures(",", cell), "line 2, column 'firebox'") for cell in ("inf", "1e999", "1_0", "10²", "9 C")),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused(bench, content, message):
    with pytest.raises(InputError, match=message):
        bench.load("readings", content)
    assert not bench.readings


@pytest.mark.parametrize(
    ("content", "options", "meant"),
    [
        (figures(";", "1.450", "12,5"), {}, [1450, 12.5]),
        (figures(";", "1.450", "12.5"), {}, [1.45, 12.5]),
        (figures(";", "1,450"), {"decimal": "comma"}, [1.45]),
        (figures(",", "1,450"), {}, [1450]),
        (figures(",", "1,450", "0,125"), {}, [1.45, 0.125]),
        (figures(",", "−4.5", "1450 °F", "2.04E+003"), {}, [-4.5, 1450, 2040]),
    ],
)
def test_one_number_settles_the_decimal_mark_for_the_file(bench, content, options, meant):
    bench.load("readings", content, **options)
    assert bench.values == meant
