import pytest

import wgom_desktop as wgom


def test_a_table_with_only_a_column_of_counts_is_refused(write):
    with pytest.raises(wgom.InputError, match="No column is an item"):
        wgom.read(write("id,count\nx1,1\nx2,2\nx3,3\nx4,2\n"))
