import itertools

import pytest

from rbi_engine import cracking

SEVERITY = {"L": "low", "M": "moderate", "H": "high"}
LEVEL = {"N": "none", "L": "low", "M": "medium", "H": "high"}


@pytest.mark.parametrize(
    ("ph_values", "row"),
    [
        ((0, 5.49), "LMHH"),
        ((5.5, 7.5), "LLLM"),
        ((7.51, 7.6, 8.3), "LMMM"),
        ((8.31, 8.4, 8.9), "LMMH"),
        ((8.91, 9, 14), "LMHH"),
    ],
)
def test_the_environment_at_every_edge_of_its_table(ph_values, row):
    h2s_edges = [(0, 49.9), (50, 1000), (1000.1, 10_000), (10_000.1, 1e6)]
    for ph, (letter, edges) in itertools.product(ph_values, zip(row, h2s_edges, strict=True)):
        assert {cracking.sour_severity(ph, ppm) for ppm in edges} == {SEVERITY[letter]}


@pytest.mark.parametrize(
    ("severity", "ssc", "hic"),
    [("high", "LMHNLM", "HHHMML"), ("moderate", "LMHNNL", "HMMLLL"), ("low", "LLMNNN", "MLLLLL")],
)
def test_every_cell_of_the_susceptibility_tables(severity, ssc, hic):
    welds = itertools.product((False, True), (199, 200, 238))
    assert [cracking.ssc_susceptibility(severity, hb, pwht) for pwht, hb in welds] == [LEVEL[c] for c in ssc]
    steels = itertools.product([(0.011, False), (0.01, False), (0.05, True)], (False, True))
    found = [cracking.hic_susceptibility(severity, sulfur, pwht, pipe) for (sulfur, pipe), pwht in steels]
    assert found == [LEVEL[c] for c in hic]


@pytest.mark.parametrize(
    ("ph", "ppm", "expected"), [(8.31, 1001, "low"), (8.3, 1001, "none"), (8.31, 1000, "none")]
)
def test_cyanides_need_both_alkaline_water_and_much_h2s(ph, ppm, expected):
    assert cracking.with_cyanides("none", ph, ppm) == expected


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ((0, 0, 0, 1), ("D", 1)),
        ((0, 0, 0, 3), ("C", 1)),
        ((0, 0, 1, 2), ("B", 1)),
        ((0, 1, 1, 0), ("B", 1)),
        ((0, 0, 0, 8), ("A", 1)),
        ((1, 3, 2, 0), ("A", 3)),
        ((9, 0, 0, 0), ("A", 6)),
    ],
)
def test_two_inspections_of_a_grade_make_one_of_the_next(counts, expected):
    assert cracking.equivalent_inspections(counts) == expected


@pytest.mark.parametrize("index", [0, 1, 10, 50, 100, 500, 1000, 5000])
def test_a_further_inspection_never_raises_the_base(index):
    assert cracking.base_df(index, [0, 0, 0, 0]) == index
    for counts, grade in itertools.product(itertools.product(range(4), repeat=4), range(4)):
        further = [count + (at == grade) for at, count in enumerate(counts)]
        assert cracking.base_df(index, further) <= cracking.base_df(index, counts)
