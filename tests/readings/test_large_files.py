"""A file that is read as arrays is judged as it is when each cell is read alone."""

import random
from datetime import datetime, timedelta

import pytest

from rbi_monitor.errors import InputError
from rbi_monitor.readings.validation import quantities, timestamps
from rbi_monitor.sheets import delimited
from rbi_monitor.sheets.sheet import Block
from tests.support.tables import read, rows

NEW_YORK = 'timezone = "America/New_York"'
TIMES = [
    *("%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S.%f-03:30", "%Y-%m-%d", "%d.%m.%Y %H:%M:%S"),
    *("%m/%d/%Y %I:%M %p", "%d-%b-%Y", "17%j%H%M0"),
]
ODD_CELLS = [
    *(
        "",
        " ",
        "N/A",
        "-",
        "Min",
        "V-9",
        "2.0",
        "<2.5",
        "3.2 (pit)",
        "19,5",
        "803",
        "0.75 in",
        "1e3",
        "0",
        "-1",
    ),
    *("2025-02-29T10:00:00Z", "2025-11-02 01:30", "2025-13-01", "2025-06-01 24:00", "31.02.2025 10:00:00"),
    *(
        "2999-01-01",
        "45000",
        "Bad",
        "pit to 3.0 mm",
        "'=1",
        '="01"',
        "a,b;c",
        '6" line',
        "two\nlines",
        "é" * 40,
    ),
]
EXTRAS = {
    "temperature_c": ["20", "85.5", ""],
    "Technician": ["A. Ruiz", "Ødegård", ""],
    "Quality": ["Good", "Good", "192", "Comm Fail"],
    "Required thickness": ["5", "6.5"],
    "Remarks": ["", "ok, painted", "no pitting"],
    "Recheck": ["", "19.9"],
    "Unit": ["mm"],
    "Position": ["N", "S"],
    "Area": ["north", "north", ""],
    "Section": ["shell", "boot"],
    "CML group": ["1"],
    "Work order": ["WO-1", "WO-2"],
}


def messy_file(seed, count=250):
    """Readings in one of many dialects, with some odd cells, and some rows that are cut, long or empty."""
    rng = random.Random(seed)
    separator, spelling, mess = rng.choice(",;\t"), rng.choice(TIMES), rng.choice([0, 0.02, 0.2])
    extras, quotes_all = rng.sample(sorted(EXTRAS), rng.randint(0, 4)), rng.random() < 0.3
    has_clock = " " in spelling and rng.random() < 0.4
    times = ["Date", "Time"] if has_clock else ["time"]
    values = rng.choice([["thickness_mm"], ["Thickness (mm)"], ["0° or Single (mm)", "90° (mm)"]])
    header = ["component", "cml", *times, *values, *extras]

    def written(cell):
        is_quoted = quotes_all or (any(char in cell for char in f'{separator}"\n') and rng.random() < 0.9)
        return '"' + cell.replace('"', '""') + '"' if is_quoted else cell

    table = [header]
    for _ in range(count):
        moment = datetime.fromisoformat("2025-10-20") + timedelta(minutes=30 * rng.randrange(1000))
        row = [
            rng.choice(["V-1", "v-1", "V-2", "Kühler Süd"]),
            rng.choice(["A", "1", "N4", "Shell course 2"]),
        ]
        row += moment.strftime(spelling).split(" ", has_clock)
        row += [f"{rng.uniform(4, 20):.2f}".replace(".", "," if separator == ";" else ".") for _ in values]
        row += [rng.choice(EXTRAS[name]) for name in extras]
        if rng.random() < mess:
            row[rng.randrange(len(row))] = rng.choice(ODD_CELLS)
        table.append(rng.choice([[], row[:2], [*row, "x"], header]) if rng.random() < mess / 4 else row)
    end = rng.choice(["\n", "\r\n"])
    return rng.choice(["", "\ufeff"]) + end.join(separator.join(map(written, row)) for row in table)


def outcome(text):
    try:
        intake = read(text, NEW_YORK)
    except InputError as error:
        return str(error)
    found = intake.readings
    said = intake.refused, intake.warnings, intake.understood
    return rows(intake), found.values.tobytes(), found.all_tags.tolist(), found.details, said


@pytest.mark.parametrize("seed", range(80))
def test_arrays_and_single_cells_agree_on_a_messy_file(seed, monkeypatch):
    text, blocks = messy_file(seed), delimited._blocks
    monkeypatch.setattr(delimited, "_CHUNK_BYTES", 600)
    as_arrays = outcome(text)

    def as_lists(*arguments):
        return (Block(lines, list(map(list, columns))) for lines, columns in blocks(*arguments))

    monkeypatch.setattr(delimited, "_blocks", as_lists)
    monkeypatch.setattr(timestamps, "_WORTH_VECTORISING", 10**9)
    monkeypatch.setattr(quantities, "_all_plain", lambda *_: None)
    assert as_arrays == outcome(text)


@pytest.mark.parametrize("seed", range(40))
def test_the_rows_of_a_messy_file_do_not_depend_on_how_it_is_split(seed, monkeypatch):
    def split():
        text = messy_file(seed).replace("\r", "")
        sheet = delimited.read_delimited(text.encode(), "f", "UTF-8", 1000, None)
        return [(line, [cell.lstrip(" ") for cell in row]) for line, row in sheet.rows]

    whole = split()
    monkeypatch.setattr(delimited, "_CHUNK_BYTES", 600)
    assert split() == whole


def test_a_column_of_other_readings_is_noticed_far_down_a_large_file():
    lines = ["component,cml,date,thickness_mm,Second"]
    lines += [
        f"V-1,{n % 900},{2010 + n // 900 % 15}-06-01,19.5,{'17.1' * (n > 17_000)}" for n in range(25_000)
    ]
    assert any("'Second' is not read" in warning for warning in read("\n".join(lines)).warnings)
