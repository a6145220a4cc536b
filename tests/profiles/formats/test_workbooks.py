import datetime as dt
import io
import zipfile

import openpyxl
import pytest

from railglide.errors import InputError
from railglide.formats import load
from railglide.model.line import Stop

SHEET = "xl/worksheets/sheet1.xml"


def book(**sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    sheets = {
        "Stops": [["Name", "km"], ["A", 1.234], ["B", 3]],
        "Limits": [["From (m)", "To (m)", "vmax (km/h)"], [0, 2000, 80], [2000, 3000, 60]],
    } | sheets
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return workbook


def packed(workbook, old=b"", new=b""):
    plain, changed = io.BytesIO(), io.BytesIO()
    workbook.save(plain)
    with zipfile.ZipFile(plain) as a, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as b:
        assert old in a.read(SHEET)
        for name in a.namelist():
            b.writestr(name, a.read(name).replace(old, new, 1) if name == SHEET else a.read(name))
    return changed.getvalue()


def test_a_sheet_for_each_thing(saved):
    workbook = book(
        Notes=[["Drawn by", "Survey office"], ["Revision", 3]],
        People=[["Name", "Location"], ["Survey office", "Depot"]],
        Old=[["km", "Limit (km/h)"], [0, 10]],
        Gradients=[["Gradients of the line"], [], ["km", "Gradient"], [0, 0.012]],
        Curves=[["Name", "Start (m)", "Length (m)", "Radius (m)"], ["C1", 1500, 200, 500]],
        Tunnels=[["From (m)", "To (m)"], [2000, 2400]],
        Train=[["Mass (kg)", 2e5], ["Top speed", 90, "km/h"], ["A", 2, "kN"]],
        Traction=[["Speed (km/h)", "Force (kN)"], [0, 200], [90, 80]],
        Regen=[["Speed (km/h)", "Force (kN)"], [0, -150], [90, -70]],
        Times=[
            ["Stop", "Arrival", "Departure"],
            ["A", None, dt.time(23, 59)],
            ["B", dt.timedelta(hours=24, minutes=2)],
        ],
    )
    workbook["Old"].sheet_state = "hidden"
    workbook["Gradients"].merge_cells("A1:B1")
    workbook["Gradients"]["B4"].number_format = "0.0%"
    contents = load(saved(packed(workbook)))
    line, train = contents.line, contents.train
    assert line.stops == (Stop("A", 1234), Stop("B", 3000))
    assert (*line.limits.values, *line.gradients.values) == pytest.approx(
        (80 / 3.6, 60 / 3.6, 0.012)
    )
    assert [(s.start, s.end) for s in (*line.curves, *line.tunnels)] == [(1500, 1700), (2000, 2400)]
    assert (*train.traction.forces, *train.regen.forces) == pytest.approx(
        (200e3, 80e3, 150e3, 70e3)
    )
    assert contents.timetable.calls[1].arrival - contents.timetable.calls[0].departure == 180


def test_a_sheet_of_the_line_is_not_skipped_in_silence(saved):
    with pytest.raises(InputError, match="sheet 'Gradients', row 1: no header"):
        load(saved(packed(book(Gradients=[["km", "Amount"], [0, 5]]))))


@pytest.mark.parametrize(
    ("rows", "message"),
    [([], "row 1: no stops"), ([["A", 0], [None, 1], ["C", 2]], "row 3.*name is missing")],
)
def test_no_stop_is_lost_from_a_sheet_of_stops(saved, rows, message):
    with pytest.raises(InputError, match=message):
        load(saved(packed(book(Stops=[["Stop", "km"], *rows]))))


def test_a_formula_needs_its_value(saved):
    workbook = book(Stops=[["Stop", "km"], ["A", 1], ["B", "=B2+2"]])
    with pytest.raises(InputError, match="sheet 'Stops', row 3, column 'km': a formula with no"):
        load(saved(packed(workbook)))
    assert load(saved(packed(workbook, b"</f>", b"</f><v>3</v>"))).line.length == 2000


def test_the_size_that_a_sheet_claims_is_not_believed(saved):
    assert load(saved(packed(book(), b"A1:B3", b"A1:XFD1048576"))).line.length == 1766


@pytest.mark.parametrize(
    ("old", "new", "times", "message"),
    [
        (b'<row r="3"', b'<row r="2000000000"', 1, "limit of 200,000 rows"),
        (b"", b" ", 65 * 2**20, "unpacks to more than"),
        (b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet', 1, "XML entities"),
        (b"</sheetData>", b"<", 1, "damaged"),
    ],
)
def test_a_bad_workbook_is_refused(saved, old, new, times, message):
    with pytest.raises(InputError, match=message):
        load(saved(packed(book(), old, new * times)))


def test_other_workbooks_are_to_be_saved_again(saved):
    ods = io.BytesIO()
    with zipfile.ZipFile(ods, "w") as archive:
        archive.writestr("content.xml", "<a/>")
    for content in (ods.getvalue(), b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)):
        with pytest.raises(InputError, match=r"save it as \.xlsx or CSV"):
            load(saved(content))
