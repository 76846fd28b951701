"""The route, and its sheet's way back as a survey."""

import csv
import io
from datetime import date, datetime

import numpy as np
import pytest
from openpyxl import load_workbook

from rbi_monitor.assessment.route import route
from rbi_monitor.cli.output.route import as_table
from rbi_monitor.errors import InputError
from rbi_monitor.monitor.queries.offline import wall_batch_at
from rbi_monitor.readings.hints import Hints
from rbi_monitor.readings.intake import parse_readings
from rbi_monitor.report.render import route_page
from rbi_monitor.report.spreadsheets import route_csv, route_xlsx
from rbi_monitor.times import to_ms
from tests.support.small_plant import NOW_MS, make_plant, readings_of

YEAR = 365.25
COMPONENTS = "component,equipment,in_service\nA,E-10,\nB,,\nC,E-9,\nNew,E-1,2024-06-01\n"
CMLS = (
    'component,cml,Location\nA,NA,Nozzle A\nA,Min,"=Elbow, north"\nA,7,Boot\nA,never read,Under the saddle\n'
)
RATES = {("A", "001"): 0.1, ("A", "NA"): 0.6, ("A", "Min"): 0.3, ("A", "7@45"): 0.2, ("B", "=1"): 0.1}


@pytest.fixture(scope="module")
def plant():
    return make_plant(COMPONENTS, cmls=CMLS)


@pytest.fixture(scope="module")
def found(plant):
    rows = [(*at, ago * YEAR, 12 - rate * (10 - ago)) for at, rate in RATES.items() for ago in (9, 6, 4, 2)]
    readings = readings_of([*rows, ("New", "1", 10, 12)])
    return route(plant, wall_batch_at(plant, readings, NOW_MS), NOW_MS, date(2025, 6, 1))


def test_what_is_due_comes_by_equipment_and_the_likeliest_to_govern_first(found):
    assert [(stop.component, stop.cml, stop.location) for stop in found.cmls] == [
        ("B", "=1", None),
        ("C", "1", "No CML yet: choose a spot and mark it"),
        ("A", "NA", "Nozzle A"),
        ("A", "Min", "=Elbow, north"),
        ("A", "7@45", "Boot"),
        ("A", "001", None),
        ("A", "never read", "Under the saddle"),
    ]
    worst, unread = found.cmls[2], found.cmls[-1]
    assert (worst.last_counted_mm, worst.expected_mm) == (7.2, pytest.approx(12 - 0.6 * 10, abs=0.15))
    assert 4 < worst.stop_at_mm < worst.expected_mm - 0.5
    assert (unread.expected_mm, unread.stop_at_mm) == (None, 4)


def test_a_finding_that_asks_for_a_reading_puts_a_component_on_the_route_before_it_is_due():
    plant = make_plant("component,in_service\nSound,2022-01-01\nDoubted,2022-01-01\n")
    walls_mm = {"Sound": 12, "Doubted": 18}
    readings = readings_of([(name, "1", ago, mm) for name, mm in walls_mm.items() for ago in (400, 10)])
    found = route(plant, wall_batch_at(plant, readings, NOW_MS), NOW_MS)
    [stop] = found.cmls
    assert stop.component == "Doubted"
    assert stop.due > found.due_by
    [row] = csv.DictReader(io.StringIO(route_csv(found)))
    assert stop.reason == row["reason"] == "Wall reads far over nominal"
    assert stop.reason in route_page(plant, found)
    assert f"Doubted: {stop.reason}" in as_table(plant, found)


def test_each_stop_says_why_it_is_on_the_route(found):
    assert {stop.component: stop.reason for stop in found.cmls} == {
        "A": "Due",
        "B": "Due",
        "C": "Not assessed",
    }


def filled_csv(found, entries):
    rows = list(csv.DictReader(io.StringIO(route_csv(found))))
    for index, (day, thickness_mm) in entries.items():
        rows[index] |= {"date": day, "thickness_mm": thickness_mm}
    out = io.StringIO()
    csv.writer(out).writerows([rows[0], *(row.values() for row in rows)])
    return out.getvalue().encode()


def filled_xlsx(found, entries):
    book, out = load_workbook(io.BytesIO(route_xlsx(found))), io.BytesIO()
    header = [cell.value for cell in book.active[1]]
    for index, (day, thickness_mm) in entries.items():
        book.active.cell(index + 2, header.index("date") + 1, day and datetime.fromisoformat(day))
        book.active.cell(index + 2, header.index("thickness_mm") + 1, thickness_mm)
    book.save(out)
    return out.getvalue()


def taken(plant, data):
    intake = parse_readings(data, "sheet", plant, NOW_MS, Hints())
    places = [intake.readings.locations[index] for index in intake.readings.location]
    values = intake.readings.values[["time_ms", "thickness_mm"]].tolist()
    return {(*place, *value) for place, value in zip(places, values, strict=True)}, intake


@pytest.mark.parametrize("fill", [filled_csv, filled_xlsx])
@pytest.mark.parametrize("rows", [range(7), (2, 5), (6,), ()])
def test_a_filled_sheet_gives_what_was_written_and_nothing_else(plant, found, fill, rows):
    entries = {index: ("2024-12-30", 9 + index / 4) for index in rows}
    readings, intake = taken(plant, fill(found, entries))
    day_ms = to_ms(date(2024, 12, 30))
    assert readings == {
        (found.cmls[i].component, found.cmls[i].cml, day_ms, mm) for i, (_, mm) in entries.items()
    }
    assert (intake.refused, intake.warnings) == ([], [])


@pytest.mark.parametrize("fill", [filled_csv, filled_xlsx])
def test_a_date_alone_is_no_reading_and_a_thickness_alone_is_refused(plant, found, fill):
    readings, intake = taken(plant, fill(found, {0: ("2024-12-30", None), 2: (None, 6.1)}))
    assert not readings
    assert [refusal.line for refusal in intake.refused] == [4]


@pytest.mark.parametrize("dropped", [{"thickness_mm"}, {"thickness_mm", "date", "stop_at_mm"}])
def test_the_printed_thicknesses_are_no_readings_even_with_columns_deleted(plant, found, dropped):
    rows = list(csv.DictReader(io.StringIO(route_csv(found))))
    out = io.StringIO()
    kept = [name for name in rows[0] if name not in dropped]
    csv.writer(out).writerows([kept, *([row[name] for name in kept] for row in rows)])
    with pytest.raises(InputError, match="no column holds the measured thickness"):
        taken(plant, out.getvalue().encode())


def test_simulated_scatter_seldom_stops_a_technician_and_a_real_loss_does():
    random, plant = (
        np.random.default_rng(17),
        make_plant("component\n" + "\n".join(map("L{}".format, range(20)))),
    )
    rates = {
        (f"L{line}", str(cml)): 0.02 * line * random.uniform(0.5, 1.2)
        for line in range(20)
        for cml in range(10)
    }
    rows = [
        (*at, ago * YEAR, 12 - rate * (10 - ago) + random.normal(0, 0.15))
        for at, rate in rates.items()
        for ago in (9, 6, 3)
    ]
    stops = route(plant, wall_batch_at(plant, readings_of(rows), NOW_MS), NOW_MS).cmls
    read_mm = np.array([12 - 10 * rates[s.component, s.cml] for s in stops]) + random.normal(
        0, 0.15, len(stops)
    )
    stop_mm = np.array([stop.stop_at_mm for stop in stops])
    assert len(stops) == 200
    assert (read_mm <= stop_mm).mean() <= 0.01
    assert (read_mm - 2 <= stop_mm).mean() >= 0.95
