import datetime
import io
import struct
import zipfile

import numpy as np
import pytest
import xlsxwriter
from numpy.testing import assert_array_equal
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

from wgom_desktop import read
from wgom_desktop.support.errors import InputError

ROWS = [["id", "Q1", "Q2"], ["007", 1, 2.5], ["7", 0, 3], ["NA", 2, None], ["1e3", 3, 1]]
VALUES = [[1, 2.5], [0, 3], [2, np.nan], [3, 1]]
SHEET = "xl/worksheets/sheet1.xml"


def xlsx(sheets, finish=None):
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed, {"in_memory": True, "default_date_format": "d/m/yy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
        if finish:
            finish(sheet)
    return packed.getvalue()


def ods_cell(value):
    if isinstance(value, bool):
        return TableCell(valuetype="boolean", booleanvalue=str(value).lower())
    if isinstance(value, datetime.date):
        return TableCell(valuetype="date", datevalue=value.isoformat())
    if isinstance(value, str):
        cell = TableCell(valuetype="string")
        cell.addElement(P(text=value))
        return cell
    return TableCell() if value is None else TableCell(valuetype="float", value=value)


def ods(sheets):
    book = OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(table := Table(name=name))
        for values in rows:
            table.addElement(row := TableRow())
            for value in values or [None]:
                row.addElement(ods_cell(value))
    book.write(packed := io.BytesIO())
    return packed.getvalue()


def xls(sheets):
    """The least that makes an Excel 97 file: a stream of records in a compound file."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def part(kind, records):
        return record(0x809, struct.pack("<HH12x", 0x600, kind)) + b"".join(records) + record(10)

    def cell(row, column, value):
        place = struct.pack("<3H", row, column, 0)
        if isinstance(value, datetime.date):
            value = value.isoformat()
        if isinstance(value, bool):
            return record(0x205, place + bytes([value, 0]))
        if isinstance(value, str):
            text = struct.pack("<HB", len(value), 1) + value.encode("utf-16-le")
            return record(0x204, place + text)
        return b"" if value is None else record(0x203, place + struct.pack("<d", value))

    at, names, bodies = 24 + sum(12 + len(name) for name in sheets), [], b""
    for name, rows in sheets.items():
        names.append(
            record(0x85, struct.pack("<IHH", at + len(bodies), 0, len(name)) + name.encode())
        )
        cells = (cell(r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row))
        bodies += part(0x10, cells)
    stream = (part(5, names) + bodies).ljust(4096, b"\0")

    def entry(name, kind, child, start, size):
        title = name.encode("utf-16-le")
        fields = (title, len(title) + 2, kind, 1, -1, -1, child, start, size)
        return struct.pack("<64sHBB3i36xiQ", *fields)

    head = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H6x10i", 0x3E, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, -2, 0, -2, 0, 0
    )
    chains = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    folder = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    return head.ljust(512, b"\xff") + chains.ljust(512, b"\xff") + folder.ljust(512, b"\0") + stream


def edited(content, part, old, new):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as before, zipfile.ZipFile(packed, "w") as after:
        assert old.encode() in before.read(part)
        for name in before.namelist():
            text = before.read(name)
            after.writestr(name, text.replace(old.encode(), new.encode()) if name == part else text)
    return packed.getvalue()


@pytest.fixture(params=[xlsx, xls, ods])
def book(request):
    return request.param


def test_ids_stay_as_typed(book, write):
    data = read(write(book({"Data": ROWS})))
    assert data.subjects == ["007", "7", "NA", "1e3"]
    assert_array_equal(data.responses, VALUES)


def test_the_fullest_sheet_is_read_unless_one_is_chosen(book, write):
    sheets = {"Notes": [["About"], *[[]] * 30, [None, None, "x"]], "Main": ROWS, "Pilot": ROWS[:3]}
    path = write(book(sheets))
    assert any("“Main”, was read" in warning for warning in read(path).warnings)
    assert read(path, sheet="Pilot").subjects == ["007", "7"]
    with pytest.raises(InputError, match=r"no sheet.*Pilot"):
        read(path, sheet="Other")


def test_a_hidden_sheet_is_read_only_if_no_other_has_data(write):
    for shown, n_subjects in ((ROWS[:3], 2), ([], 4)):
        content = xlsx({"Shown": shown, "Hidden": ROWS}, lambda sheet: sheet.hide())
        assert len(read(write(content)).subjects) == n_subjects


@pytest.mark.parametrize("skip_rows", [None, 4])
def test_title_rows_are_counted_from_the_top_of_the_sheet(book, write, skip_rows):
    content = book({"Data": [[], [], ["Staff survey 2024"], [], *ROWS]})
    data = read(write(content), skip_rows=skip_rows)
    assert data.items == ["Q1", "Q2"]
    assert_array_equal(data.responses, VALUES)


def test_booleans_are_responses_and_dates_are_not(book, write):
    rows = [[f"s{n}", datetime.date(2024, 1, n), n > 1, n == 2] for n in (1, 2, 3)]
    data = read(write(book({"Data": [["id", "v", "Q1", "Q2"], *rows]})))
    assert data.responses.tolist() == [[0, 0], [1, 1], [1, 0]]


def test_a_stored_fraction_among_decimal_commas(book, write):
    rows = [ROWS[0], ["a", "0,5", 1], ["b", 1.234, 2], ["c", "2,25", 1]]
    assert list(read(write(book({"Data": rows}))).responses[:, 0]) == [0.5, 1.234, 2.25]


@pytest.mark.parametrize(
    ("result", "warning"),
    [("#DIV/0!", "1 cell with an error"), ("", "1 formula without a saved result")],
)
def test_a_formula_without_a_number_is_missing_and_counted(write, result, warning):
    def finish(sheet):
        sheet.write_formula("C4", "=1/0", None, result)
        sheet.write_formula("C5", "=2-1", None, 1)

    data = read(write(xlsx({"Data": ROWS}, finish)))
    assert_array_equal(data.responses, VALUES)
    assert any(text.startswith(warning) for text in data.warnings)


def test_an_error_cell_from_libreoffice_is_counted(write):
    error = 'xmlns:calcext="c" office:value-type="string" calcext:value-type="error"'
    content = edited(ods({"D": ROWS}), "content.xml", "-cell/>", f"-cell {error}/>")
    assert any(text.startswith("1 cell with an error") for text in read(write(content)).warnings)


@pytest.mark.parametrize(
    ("rows", "address"),
    [
        ([*ROWS, *[[]] * 194, [None, 4]], "B200"),
        ([*ROWS[:4], [*ROWS[4], *[None] * 75, 2]], "CA5"),
    ],
)
def test_a_stray_cell_is_no_subject_and_no_item(book, write, rows, address):
    data = read(write(book({"Data": rows})))
    assert_array_equal(data.responses, VALUES)
    assert any(address in warning for warning in data.warnings)


def test_rows_after_a_long_gap_are_kept(write):
    data = read(write(xlsx({"Data": [*ROWS[:3], *[[]] * 60, *ROWS[3:]]})))
    assert data.n_responses == 7


def test_a_cell_in_the_far_corner_spoils_only_its_own_sheet(write):
    path = write(xlsx({"Good": ROWS, "Bad": ROWS}, lambda sheet: sheet.write("XFD1048576", 1)))
    for sheet in (None, "Bad"):
        with pytest.raises(InputError, match=r"“Bad” reaches to XFD1048576.*Delete stray"):
            read(path, sheet=sheet)
    assert_array_equal(read(path, sheet="Good").responses, VALUES)


def test_a_far_cell_on_a_lesser_sheet_does_not_keep_the_data_from_being_read(write):
    sheets = {"Good": ROWS, "Notes": [["a note"]]}
    data = read(write(xlsx(sheets, lambda sheet: sheet.write("AD1048576", 1))))
    assert_array_equal(data.responses, VALUES)
    assert any("“Notes” was passed over" in text for text in data.warnings)


def test_a_cell_outside_an_xls_sheet_is_damage(write):
    with pytest.raises(InputError, match="outside its sheet"):
        read(write(xls({"Data": [*ROWS, [*[None] * 300, 1]]})))


def test_an_error_cell_in_xls_is_missing_and_counted(write):
    content = xls({"Data": [*ROWS[:3], ["NA", 2, True], ROWS[4]]})
    true = struct.pack("<5H2B", 0x205, 8, 3, 2, 0, 1, 0)
    data = read(write(content.replace(true, true[:-2] + b"\x07\x01")))
    assert_array_equal(data.responses, VALUES)
    assert any(text.startswith("1 cell with an error") for text in data.warnings)


def test_a_cell_in_the_far_corner_of_xlsb(write):
    records = b"\x91\x01\x00" + struct.pack("<2BI2BI4xd", 0, 4, 1_048_575, 5, 16, 16_383, 1)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("[Content_Types].xml", "")
        archive.writestr("xl/worksheets/sheet1.bin", records)
    with pytest.raises(InputError, match="reaches to XFD1048576"):
        read(write(packed.getvalue()))


def with_repeats(n_rows, n_columns, value=""):
    row = (
        f'<table:table-row table:number-rows-repeated="{n_rows}"><table:table-cell {value} '
        f'table:number-columns-repeated="{n_columns}"/></table:table-row></table:table>'
    )
    return edited(ods({"Data": ROWS}), "content.xml", "</table:table>", row)


def test_repeats_in_ods(write):
    two = 'office:value-type="float" office:value="2"'
    assert_array_equal(read(write(with_repeats(2, 3, two))).responses, [*VALUES, [2, 2], [2, 2]])
    assert_array_equal(read(write(with_repeats(1_048_000, 16_384))).responses, VALUES)
    with pytest.raises(InputError, match="reaches to XFD1048005"):
        read(write(with_repeats(1_048_000, 16_384, two)))


def test_a_cut_file_is_refused(book, write):
    content = book({"Data": ROWS})
    for end in (8, 100, 600, 1200):
        with pytest.raises(InputError, match=r"cut short.*again"):
            read(write(content[:end]))


def test_a_changed_digit_is_caught_by_the_checksum(write):
    content = edited(xlsx({"Data": ROWS}), SHEET, "<v>2.5", "<v>2.5")  # now stored unpacked
    with pytest.raises(InputError, match="damaged"):
        read(write(content.replace(b"<v>2.5", b"<v>3.5")))


def test_an_empty_workbook(book, write):
    with pytest.raises(InputError, match="is empty"):
        read(write(book({"Data": []})))


def test_a_password(write):
    mark = "<manifest:encryption-data/></manifest:manifest>"
    content = edited(ods({"Data": ROWS}), "META-INF/manifest.xml", "</manifest:manifest>", mark)
    with pytest.raises(InputError, match=r"password\. Save a copy"):
        read(write(content))
