"""A cell such as #DIV/0! is a bad value, not the start of a comment."""

import pytest

from rfcat import InputError
from rfcat.formats.text import read_numbers


@pytest.mark.parametrize("text", ["#DIV/0! 1\n2 3\n", "0 1\n#REF! 3\n", "0 1\n2 #NUM!\n"])
def test_in_columns_of_numbers(tmp_path, text):
    (tmp_path / "numbers.txt").write_text(f"# a comment\n{text}")
    with pytest.raises(InputError, match=r"line [23].*#"):
        read_numbers(tmp_path / "numbers.txt")


def test_in_a_table(catalog, tmp_path):
    (tmp_path / "table.csv").write_text("moho,lat,lon\n#DIV/0!,30,110\n# a comment\n35,31,111\n")
    catalog.ingest("table", "table.csv")
    assert list(catalog.query("rejections").item) == ["table.csv, line 2"]
