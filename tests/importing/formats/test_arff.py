import csv

import pytest

import wgom_desktop as wgom

HEAD = "@relation r\n@attribute id string\n@attribute a numeric\n@attribute b numeric\n@data\n"


@pytest.fixture(params=[131_072, 2**24], autouse=True)
def csv_limit(request):
    """Set the csv module's limit on cells, which reading any delimited file raises."""
    before = csv.field_size_limit(request.param)
    yield
    csv.field_size_limit(before)


@pytest.mark.parametrize(
    "rest",
    ["'Bo,2,1\nCy,1,1\n", "'Bo,2,1\nCy',1,1\n", "Bo,2,'1\n", "'Bo,2,1\n" + "Cy,1,1\n" * 30_000],
    ids=["open", "closed in the next row", "in the last cell", "before many rows"],
)
def test_an_unclosed_quote_is_refused_with_its_row(write, rest):
    with pytest.raises(wgom.InputError, match=r"^Row 2 .* quotation mark \('\) that is never"):
        wgom.read(write(HEAD + "Al,1,2\n" + rest))


def test_a_cell_is_read_up_to_the_limit_and_refused_past_it(write):
    def read(length):
        text = f"{HEAD}Al,1,2\n'{'x' * length}',2,1\nCy,1,1\n"
        return wgom.read(write(text), roles={"id": "id"})

    assert len(read(131_072).subjects[1]) == 131_072
    with pytest.raises(wgom.InputError, match=r"^Row 2 .* more than 131,072 characters"):
        read(131_073)
