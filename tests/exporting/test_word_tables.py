import docx

from tests.samples import survey
from wgom_desktop.cli import main


def rules(cell):
    lines = cell._tc.xpath("w:tcPr/w:tcBorders/*[@w:val='single' and @w:sz > 0]")
    return {line.tag.split("}")[1] for line in lines}


def test_tables_repeat_their_header_row_and_have_the_three_apa_rules(qapp, write, tmp_path):
    job = ["analyse", str(write(survey().to_csv())), "--out", str(tmp_path / "out"), "--word"]
    assert main([*job, "--sections", "classes"]) == 0
    tables = docx.Document(tmp_path / "out" / "report.docx").tables
    assert tables
    for table in tables:
        header, *body, last = table.rows
        assert header._tr.xpath("w:trPr/w:tblHeader")
        assert not any(row._tr.xpath("w:trPr/w:tblHeader") for row in (*body, last))
        assert all(rules(cell) == {"top", "bottom"} for cell in header.cells)
        assert not any(rules(cell) for row in body for cell in row.cells)
        assert all(rules(cell) == {"bottom"} for cell in last.cells)
