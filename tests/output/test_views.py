import html
import pickle
import re
import warnings
from xml.etree import ElementTree

import openpyxl
import pytest
from matplotlib.figure import Figure

import tusq
from tables import read
from tusq.output import fonts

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
        "4 patterns. The target is in 2 sequences. "
        "Those sequences are worth 109.75, other items included.",
    ]


def test_a_long_pattern_wraps_under_its_column(shop):
    lines = "".join(shop._chunks("table", 38)).splitlines()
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


@pytest.mark.parametrize("format", ["table", "spmf", "csv", "jsonl", "html"])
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


@pytest.mark.parametrize("character", "\ufffe\uffff\x0b")
def test_a_character_that_xml_forbids_leaves_an_svg_well_formed(character, tmp_path):
    (path := tmp_path / "sales.csv").write_text(
        f"user,step,sku,name,utility\nu,1,a{character}b,c{character}d,1\n", "utf-8"
    )
    options = {"sequence": "user", "order": "step", "item": "sku", "utility": "utility"}
    tusq.query(tusq.read(path, label="name", **options), top_k=1).plot(tmp_path / "out.svg")
    assert ElementTree.parse(tmp_path / "out.svg").getroot().tag.endswith("svg")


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


def views(result, folder):
    """What people read in each view."""
    for name in ("table", "html", "xlsx"):
        result.write(folder / name, format=name)
    with (folder / "xlsx").open("rb") as file:
        sheets = [list(sheet.values) for sheet in openpyxl.load_workbook(file)]
    return {
        "repr": repr(result),
        "notebook": result._repr_html_(),
        "plot": " ".join(result.plot(ax=Figure().add_subplot()).get_title("left").split()),
        "table": (folder / "table").read_text("utf-8"),
        "html": (folder / "html").read_text("utf-8"),
        "xlsx": str(sheets),
    }


def test_a_page_keeps_labels_as_text_and_needs_no_network(hostile, tmp_path):
    page = views(hostile, tmp_path)["html"]
    assert "&lt;img" in page
    assert not re.search(r"<(img|script|link)|https?:|url\(", page)


def test_a_long_pattern_is_shortened_around_its_target_and_says_so(tmp_path):
    rows = "".join(f"u,{day},i{day},Item {day}\n" for day in range(300))
    result = tusq.query(read(f"user,day,sku,description\n{rows}"), "i200", top_k=1)
    shown = views(result, tmp_path)
    assert "i8 -> ... 191 more ... -> [i200] -> ... 99 more ..." in shown["table"]
    assert "Item 299" in shown.pop("xlsx")
    assert all("Shortened 1 pattern" in text and "Item 299" not in text for text in shown.values())


def test_every_view_of_an_incomplete_answer_says_so(paper, shop, tmp_path):
    with pytest.raises(tusq.SearchLimitError) as caught:
        tusq.query(paper, "a", min_utility=1, max_results=3)
    quick = tusq.query(paper, "a", top_k=3, quick=True)
    for result in (caught.value.partial, caught.value.partial[:0], quick):
        said = {
            name: "incomplete" in text.lower() for name, text in views(result, tmp_path).items()
        }
        assert said == dict.fromkeys(said, True)
        assert result.to_pandas().attrs == {"complete": False}
    assert not any("incomplete" in text.lower() for text in views(shop, tmp_path).values())


def test_a_total_that_is_a_loss_has_no_shares():
    database = tusq.Database.from_sequences([[{"a": 1.5}, {"b": -1.75}]], negative="keep")
    result = tusq.query(database, "a", top_k=1)
    assert str(result).splitlines()[1].split() == ["1", "1.50", "n/a", "1", "[a]"]
    assert "worth -0.25, other items included, so there are no shares" in str(result)
    assert result.to_pandas().share.isna().all()


def test_the_plot_is_wide_and_names_its_target(tmp_path):
    sequence = [{f"A PRODUCT WITH A LONG NAME, NUMBER {number}": 1} for number in range(7)]
    database = tusq.Database.from_sequences([sequence])
    axes = tusq.query(database, min(sequence[0]), top_k=20).plot(tmp_path / "out.svg")
    width, height = axes.figure.get_size_inches()
    assert width > height
    assert "NUMBER 0" in axes.get_title("left")


def test_a_label_with_no_font_gets_advice_once(tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "_installed_fonts", lambda _: [])
    result = tusq.query(tusq.Database.from_sequences([[["牛乳"]]]), top_k=1)
    with warnings.catch_warnings(record=True, action="always") as caught:
        result.plot(tmp_path / "out.png")
    assert ["Noto Sans CJK" in str(each.message) for each in caught] == [True]


@pytest.mark.parametrize(
    ("side", "text", "marked"),
    [("before", "13 -> 14 -> [13]", 2), ("after", "[13] -> 14 -> 13", 0)],
)
def test_the_marked_target_is_the_one_that_the_side_is_measured_from(side, text, marked, tmp_path):
    result = tusq.query(tusq.Database.from_sequences([[13, 14, 13]]), 13, side=side, top_k=1)
    assert text in str(result)
    assert text in str(pickle.loads(pickle.dumps(result)))
    assert text.replace("[13]", "<b>13</b>") in html.unescape(result._repr_html_())
    assert result.plot().get_yticklabels()[0].get_text() == text
    result.write(tmp_path / "page.html")
    classes = re.findall(r"<bdi([^>]*)>", (tmp_path / "page.html").read_text("utf-8"))
    assert [index for index, each in enumerate(classes) if each] == [marked]
