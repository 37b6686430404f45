import re

import pytest
from matplotlib.figure import Figure

import tusq
from tables import read
from tusq.output.terminal import table_chunks

HOSTILE = "<img src=x onerror=1>\x1b[2J\x9b\u202e $\\frac{$"


@pytest.fixture
def hostile():
    database = read(f"user,day,sku,description\nu,1,{HOSTILE},={HOSTILE}\n")
    return tusq.query(database, top_k=1)


@pytest.fixture
def shop():
    rows = "u,1,M,Milk,1.5\nu,2,H,Ham,100\nu,3,M,Milk,0.25\nv,1,M,Milk,8\n"
    return tusq.query(read(f"user,day,sku,description,utility\n{rows}"), "M", top_k=4)


def test_the_table_is_aligned_and_marks_the_target(shop):
    assert str(shop).splitlines() == [
        "#  utility   share  support  pattern",
        "1   101.75  92.71%        1  [M] -> H -> M",
        "2   101.50  92.48%        1  [M] -> H",
        "3   100.25  91.34%        1  H -> [M]",
        "4     9.50   8.66%        2  [M]",
        "",
        "M  Milk",
        "H  Ham",
        "4 patterns. The target is in 2 sequences. All their items together are worth 109.75.",
    ]


def test_a_long_pattern_wraps_under_its_column(shop):
    lines = "".join(table_chunks(shop._patterns, shop._context, width=38)).splitlines()
    assert [line[29:] for line in lines[1:3]] == ["[M] -> H", "  -> M"]


def test_a_long_result_shows_its_start(paper):
    result = tusq.query(paper, top_k=50)
    assert "... and 30 more" in repr(result)
    assert result._repr_html_().count("<tr>") == 21


def test_html_marks_the_target(shop):
    assert "<b>M (Milk)</b> -&gt; H (Ham)" in shop._repr_html_().replace("->", "-&gt;")


def test_labels_stay_text_in_html(hostile):
    assert "<img" not in hostile._repr_html_()
    assert "&lt;img" in hostile._repr_html_()


@pytest.mark.parametrize("format", ["table", "spmf", "csv", "jsonl"])
def test_no_control_character_is_written(hostile, format, tmp_path):
    hostile.write(tmp_path / "out", format=format)
    written = (tmp_path / "out").read_text("utf-8") + str(hostile) + str(hostile[0])
    assert not re.search("[\x1b\x9b\u202e]", written)
    assert ",=" not in written


def test_labels_are_not_matplotlib_math(tmp_path):
    result = tusq.query(tusq.Database.from_sequences([[["$\\frac{$"]]]), top_k=1)
    axes = result.plot(tmp_path / "out.png")
    assert [label.get_text() for label in axes.get_yticklabels()] == ["$\\frac{$"]
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_the_plot_has_a_bar_a_pattern_and_keeps_long_labels_inside(tmp_path):
    sequence = [{f"{'very long name ' * 9}{number}": number + 1} for number in range(30)]
    result = tusq.query(tusq.Database.from_sequences([sequence]), top_k=9)
    axes = result.plot(tmp_path / "out.svg", top=5)
    assert [bar.get_width() for bar in axes.patches] == [pattern.utility for pattern in result[:5]]
    assert axes.get_position().width > 0.35
    assert all(label.get_window_extent().x0 >= 0 for label in axes.get_yticklabels())


def test_an_empty_result_plots_its_reason_on_given_axes(paper):
    axes = Figure().add_subplot()
    assert tusq.query(paper, "f -> b", top_k=1).plot(ax=axes) is axes
    assert "No patterns" in axes.get_title("left")


def test_to_pandas_has_the_same_columns_when_empty(shop, paper):
    assert shop.to_pandas().iloc[3].tolist() == ["M", 9.5, 9.5 / 109.75, 2, 1, "Milk"]
    full, empty = (tusq.query(paper, target, top_k=1).to_pandas() for target in ("a", "f -> b"))
    assert full.dtypes.to_dict() == empty.dtypes.to_dict()
    assert list(empty) == ["pattern", "utility", "share", "support", "length"]
