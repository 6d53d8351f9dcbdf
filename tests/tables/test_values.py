import datetime as dt
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from taktline.errors import InputError
from taktline.factory.durations import seconds_of
from taktline.tables import values
from taktline.tables.dates import DateReader
from taktline.tables.sheets import Sheet
from taktline.tables.table import as_table
from taktline.tables.units import duration_text
from taktline.tables.vocabulary import ROUTING


def column(*texts, title="time", separator=";"):
    sheet = Sheet(Path("t.csv"), "", [["step", title], *(["a", it] for it in texts)], separator)
    return [row["time"] for row in as_table(sheet, ROUTING).rows]


@pytest.mark.parametrize(
    ("title", "text", "seconds"),
    [
        ("time (s)", "90", 90),
        ("Time [min]", "2,5", 150),
        ("time_in_mins", "2.5", 150),
        ("Run Time (min/pc)", "3E+00", 180),
        ("cycleTime_s", "\uff19\uff10", 90),
        ("time (min)", "90 s", 90),
        ("time", "1h 30min", 5400),
        ("time", "1,5 Std.", 5400),
        ("time", "1d 02:00:00", 93600),
        ("time", "00:01:30", 90),
        ("time (mm:ss)", "1:30", 90),
        ("time (h)", "1:30", 5400),
        ("time", "PT1M30S", 90),
        ("time (s)", "1.234,5", 1234.5),
        ("time (s)", "1,234.5", 1234.5),
        ("time (s)", "1 234", 1234),
        ("time", "0", 0),
    ],
)
def test_durations(title, text, seconds):
    assert values.seconds(*column(text, title=title)) == seconds


@pytest.mark.parametrize(
    ("title", "text", "cause"),
    [
        ("time", "90", "has no unit"),
        ("time", "1:30", "hours or minutes"),
        ("time (s)", "1.250", "decimals or thousands"),
        ("time (s)", "-5", "cannot be below zero"),
        ("time (s)", "tbd", "not a duration"),
        ("time (s)", "1,2,3", "not a number"),
        ("time (s)", "#DIV/0!", "formula"),
    ],
)
def test_what_is_no_sure_duration_names_its_cell(title, text, cause):
    with pytest.raises(InputError, match=f"t.csv:2: cell B2 .*{cause}"):
        values.seconds(*column(text, title=title))


def test_other_numbers_tell_what_a_mark_means():
    assert values.number(column("1.250", "2,5")[0]) == 1250
    assert values.number(column("1,250", "2,5")[0]) == 1.25
    assert values.number(column("1,250", "2.5")[0]) == 1250
    assert values.number(column("1.250", separator=",")[0]) == 1.25


@given(st.integers(0, 10**8), st.sampled_from([",.", ".,", " ,", "'."]))
def test_a_number_is_read_in_every_grouping(cents, marks):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert values.number(*column(text)) == Fraction(cents, 100)


@given(st.integers(0, 10**9))
def test_a_written_duration_is_read_back_by_the_factory_file(milliseconds):
    text = duration_text(Fraction(milliseconds, 1000))
    assert seconds_of(text) == pytest.approx(milliseconds / 1000, abs=1e-6)


@given(
    st.datetimes(dt.datetime(2000, 1, 1), dt.datetime(2068, 1, 1)),
    st.sampled_from(
        [
            "%Y-%m-%d %H:%M",
            "%Y-%m-%dT%H:%M:00Z",
            "%Y-%m-%d %H:%M:00+0000",
            "%Y/%m/%d %H:%M",
            "%d.%m.%Y %H:%M",
            "%d.%m.%y, %H:%M Uhr",
            "%d %b %Y %H:%M",
            "%d-%b-%y %I:%M %p",
            "%A, %B %d, %Y at %I:%M%p",
            "%d/%m/%Y %H:%M",
            "%m/%d/%Y %I:%M %p",
        ]
    ),
)
def test_a_date_is_read_in_every_spelling(moment, spelling):
    cells = column(moment.strftime(spelling), dt.datetime(2026, 1, 31).strftime(spelling))
    read = DateReader(cells, dt.UTC).moment(cells[0])
    assert read == moment.replace(second=0, microsecond=0, tzinfo=dt.UTC)


@pytest.mark.parametrize(
    "text",
    [
        "1.3.2027",
        "1. 3. 27",
        "Mo., 01.03.27",
        "Montag, 1. März 2027",
        "1er mars 2027",
        "1 de marzo de 2027",
        "March 1st, 2027",
        "01MAR27",
        "2027-3-1",
        "2027年3月1日",
        "2027-03-01 01:00 GMT+01",
    ],
)
def test_the_first_of_march_in_several_languages(text):
    read = DateReader([], dt.UTC).moment(*column(text))
    assert read == dt.datetime(2027, 3, 1, tzinfo=dt.UTC)


@pytest.mark.parametrize(
    "text",
    [
        *("March 2027", "01/2027", "15 Mar", "Mar 15", "15/03", "Friday", "Fri 14:00"),
        *("2027", "270301", "46447", "32/01/27", "2027-13-01", "1-2 Mar 2027", "2027-03-01 14"),
        *("2027-03-01 14:00 CET", "2027-03-01 14:00 EST", "2027-03-01 10:00 11:00"),
    ],
)
def test_no_part_of_a_date_is_made_up_or_dropped(text):
    with pytest.raises(InputError, match=f"cell B2 .*'{text}' is no.* like 2026-12-21 14:00"):
        DateReader([], dt.UTC, today=dt.date(2027, 3, 1)).moment(*column(text))


@pytest.mark.parametrize("others", [[], ["03/04/2026"], ["31/01/2026", "01/31/2026"]])
def test_an_ambiguous_date_names_its_cell(others):
    cells = column("01/02/2026", *others)
    with pytest.raises(InputError, match=r"cell B2 .*ambiguous.*2026-02-01 or 2026-01-02"):
        DateReader(cells, dt.UTC).moment(cells[0])


@given(st.text("0123456789 .,:-/+%ehmsdtapz'\u0663\u00b2", min_size=1, max_size=24) | st.text())
def test_any_text_is_read_or_refused(text):
    readers = (values.seconds, values.count, values.share, DateReader([], dt.UTC).moment)
    for read in readers:
        try:
            assert all(read(cell) is not None for cell in column(text, title="time (s)"))
        except InputError as error:
            assert str(error).startswith("t.csv:2: cell B2")
