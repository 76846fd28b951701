"""Lines that are split with numpy give the cells that the csv module gives."""

import csv
import io
import random

import numpy as np
import pytest

from rbi_monitor.factorize import factorize
from rbi_monitor.sheets.read import read_sheets
from rbi_monitor.sheets.sheet import Block
from rbi_monitor.sheets.split import split_lines
from rbi_monitor.sheets.write import unescape_formula

PIECES = [
    "a",
    "12.5",
    "é",
    "",
    " ",
    ",",
    ";",
    '"',
    '""',
    '"x"',
    '"a,b"',
    '"a\nb"',
    '"6"" line"',
    "'=1",
    '="01"',
    "y" * 70,
]


def rows_of(split):
    """The rows, which must be the same whether a column is read by index or from end to end."""
    columns = split.columns
    by_index = Block(range(len(columns[0])), columns)
    whole = Block(by_index.lines, [list(column) for column in columns])
    assert all(by_index.row(row) == whole.row(row) for row in whole.lines)
    return [whole.row(row) for row in whole.lines]


def test_any_lines_are_split_as_by_the_csv_module_or_not_at_all():
    rng, split = random.Random(0), 0
    for _ in range(3000):
        separator = rng.choice(",;\t")
        lines = [
            separator.join(
                "".join(rng.choices(PIECES, k=rng.choice([1, 1, 1, 2]))) for _ in range(rng.randint(1, 3))
            )
            for _ in range(rng.randint(1, 3))
        ]
        lines.append(f'"end"{separator}' if rng.random() < 0.5 else f'6" end{separator}')
        if found := split_lines(("\n".join(lines) + rng.choice(["", "\n"])).encode(), separator):
            rows = csv.reader(
                io.StringIO("\n".join(lines)), delimiter=separator, strict=True, skipinitialspace=True
            )
            assert rows_of(found) == [list(map(unescape_formula, row)) for row in rows]
            split += 1
    assert split > 500


@pytest.mark.parametrize(
    ("lines", "rows"),
    [
        ('"V-1","12,5",""\n"6"" line", "a",3\n', [["V-1", "12,5", ""], ['6" line', "a", "3"]]),
        ('6"-P-101,7.5\n8"-P-102,7.6', [['6"-P-101', "7.5"], ['8"-P-102', "7.6"]]),
        ("a,b\n\nc\nd,e,f\n", [["a", "b"], [], ["c"], ["d", "e", "f"]]),
    ],
)
def test_quotes_inch_marks_and_uneven_rows_need_no_closer_look(lines, rows):
    assert rows_of(split_lines(lines.encode(), ",")) == rows


def test_long_cells_that_begin_alike_stay_apart():
    texts = ["x" * length + end for length in (7, 8, 63, 64, 65, 200) for end in "ab"] * 20
    (column,) = split_lines("\n".join(texts).encode(), ",").columns
    assert (list(column), column.categories.cells) == (texts, texts[:12])


@pytest.mark.parametrize("kinds", [1, 30, 10**9])
def test_rows_are_numbered_as_a_dict_numbers_them(kinds):
    columns = np.random.default_rng(kinds).integers(-kinds, kinds, (2, 5000))
    numbers = {}
    expected = [numbers.setdefault(row, len(numbers)) for row in zip(*columns.tolist(), strict=True)]
    firsts, codes = factorize(*columns)
    assert codes.tolist() == expected
    assert firsts.tolist() == np.unique(expected, return_index=True)[1].tolist()


def test_stray_quotes_swallow_no_rows_far_down_a_file():
    plain, stray = "1,x,x,20\n" * 10_000, '2,"2 from seam,x,21\n3,x,x,22\n4,by 6",x,23\n'
    (sheet,) = read_sheets(f'{plain}{stray}{plain}5,"two\nlines",x,24\n{plain}6,x,x,25'.encode(), "f")
    found = [(line, row[-1]) for line, row in sheet.rows if row[-1] != "20"]
    assert found == [(10_001, "21"), (10_002, "22"), (10_003, "23"), (20_004, "24"), (30_006, "25")]
