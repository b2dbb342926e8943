"""The forest plot for a journal: what it says, where its marks are, and that nothing is cut or overprinted."""

import io
import math
import re
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pypdf
import pytest
from PIL import Image
from pytest import approx

from metabayes_core import InputError, Scenario, Studies, analyze, load_example
from metabayes_core.studies import Names
from pages.charts.lettering import converter, text_width
from pages.exports.journal import files
from pages.exports.journal.canvas import Canvas, wrapped
from pages.exports.journal.caption import caption
from pages.exports.journal.content import content
from pages.exports.journal.drawing import PAGE_HEIGHT, sheets
from pages.exports.journal.layout import Layout
from pages.exports.journal.options import Options
from tests.pages.exports.cases import CONVERTED, HAZARDS, MIXED, ODD, ODD_STUDIES, RATIOS, project_of, review

LONG = "The Scandinavian Collaborative Multicentre Study of Myocardial Infarction"


def many(size):
    rows = (
        {"study": f"Study {n}" if n % 7 else f"{LONG} {n}", "events1": 5 + n % 9, "total1": 90 + n}
        | {"events0": 8 + n % 11, "total0": 95 + n, "site": "abc"[n % 3]}
        for n in range(size)
    )
    return Studies(rows, names=Names("intravenous magnesium sulphate", "placebo or usual care", "death"))


def plot(studies, scenario=None, **options):
    studies = load_example(studies) if isinstance(studies, str) else studies
    return content(analyze(studies, Scenario(**scenario or {})), Options(**options))


def words(content):
    return [text["text"] for text in sheets(content)[0].texts]


def notes(content):
    return [note.replace("\u00a0", " ") for note in content.notes]


def test_the_figures_are_those_of_metafor():
    # rma.mh and rma(method = "FE") on dat.bcg, with measure = "RR".
    bcg = plot("bcg", {"measure": "RR"}, method="MH")
    assert "Favours no vaccine\u00a0→" in words(bcg)
    (total,) = bcg.foot
    assert (total.label, total.counts) == ("Total, 13 studies", ("1,065/191,064", "1,510/166,283"))
    assert bcg.text(total.marks[0]) == "0.64 (0.59, 0.69)"
    assert notes(bcg) == [
        "Common effect, Mantel-Haenszel.",
        "Heterogeneity: Q = 152.23, df = 12 (p < 0.001); I² = 92%.",
        "Test of overall effect: Z = −11.53 (p < 0.001).",
    ]
    random = plot("bcg", {"measure": "RR"}, method="REML")
    assert [random.text(line.marks[0]) for line in random.foot] == ["0.49 (0.34, 0.70)", "0.15 to 1.55"]
    assert "τ² = 0.31" in notes(random)[1]


def test_the_marks_lie_at_their_figures():
    single = plot(many(1), method="common")
    (sheet,), layout = sheets(single), Layout.of(single)
    estimate, margin = math.log(5 * 87 / (85 * 8)), 1.959964 * math.sqrt(1 / 5 + 1 / 85 + 1 / 8 + 1 / 87)
    ticks = {text["text"]: text["x"] for text in sheet.texts if text["align"] == "center"}
    a_unit = (ticks["1"] - ticks["0.5"]) / math.log(2)
    low, centre, high = (ticks["1"] + a_unit * value for value in (estimate - margin, estimate, estimate + margin))
    assert approx((low, high)) in [(rule["x"], rule["x2"]) for rule in sheet.rules]
    diamond = sheet.shapes[-1]["path"].strip("MZ").split("L")
    assert [float(corner.split(",")[0]) for corner in diamond] == approx([low, centre, high, centre], abs=0.01)
    assert layout.plot_left <= low < high <= layout.plot_right


@pytest.mark.parametrize(
    ("order", "labels"),
    [
        ("year", ["Logged 1999", "Small 2001", "Adjusted 2003", "Large 2010"]),
        ("effect", ["Small 2001", "Adjusted 2003", "Large 2010", "Logged 1999"]),
        ("weight", ["Logged 1999", "Large 2010", "Adjusted 2003", "Small 2001"]),
        ("column dose", ["Large 2010 (1)", "Adjusted 2003 (2)", "Small 2001 (3)", "Logged 1999 (5)"]),
    ],
)
def test_sorting(order, labels):
    assert [line.label for line in plot(MIXED, order=order).body] == labels


def test_subgroups_add_up_without_what_is_left_out():
    grouped = plot(many(9), {"exclude": ["Study 1"]}, method="DL", subgroups="site")
    subtotals = [line for line in grouped.body if line.kind == "total"]
    assert [line.label for line in subtotals] == ["Subtotal, 3 studies", "Subtotal, 2 studies", "Subtotal, 3 studies"]
    assert subtotals[1].counts == ("21/191", "27/201")
    assert sum(line.weight for line in subtotals) == approx(1)
    assert {"Site: b", "Study 1", "left out"} <= set(words(grouped))
    assert grouped.notes[-1].startswith("Test between subgroups: Q = ")


def test_ratios_without_counts_and_an_outcome_of_unknown_worth():
    mixed = plot(MIXED, method="DL")
    assert [line.counts for line in mixed.body] == [("30/200", "45/210"), (), (), ("0/20", "4/22")]
    assert "← Less likely with drug" in words(mixed)
    for part in (
        "Population: adults in hospital.",
        "without counts, for Adjusted 2003 and Logged 1999",
        "fewer than five",
    ):
        assert part in caption(mixed)
    assert "events/total" not in words(plot(RATIOS))
    with pytest.raises(InputError, match="undefined"):
        plot(MIXED, method="MH")


def test_hazards_are_not_called_likelihoods_and_a_converted_difference_is_marked():
    assert {"Hazard ratio", "← Lower hazard with treatment"} <= set(words(plot(HAZARDS, {"measure": "HR"})))
    assert {"Scores 2005†", "† Converted from a standardized mean difference."} <= set(words(plot(CONVERTED)))


def test_the_plot_says_which_method_is_adjusted():
    biased = {"publication": {"ratio": 3, "favours": "below"}}
    assert "The pooled rows are adjusted for unpublished studies." in plot("magnesium", biased).notes
    classical = plot("magnesium", biased, method="DL")
    assert "This method is not adjusted for unpublished studies." in classical.notes
    assert "prior" not in caption(classical)


def test_stored_choices_that_do_not_apply_give_way():
    view = {"forest.method": "peto", "forest.subgroups": "gone", "forest.order": 3.0, "forest.width": "column"}
    assert Options.from_view(view, analyze(many(4), Scenario(measure="RR"))) == Options(width="column")


@pytest.mark.parametrize("width", ["page", "column"])
@pytest.mark.parametrize(
    ("studies", "scenario", "options"),
    [
        (many(1), {}, {}),
        (many(12), {"measure": "RD"}, {"subgroups": "site", "shrinkage": True}),
        ("passive_smoking", {}, {"method": "PM", "order": "column country_group"}),
        ("rosiglitazone", {}, {"method": "peto"}),
        ("estrogen_matched_sets", {}, {"method": "MH"}),
        (RATIOS, {}, {"shrinkage": True}),
        (review(14), {}, {"method": "MH", "second": "REML", "subgroups": "setting", "order": "column Blinding"}),
        (review(3, "Methylenedioxymethamphetamine", "Pneumonoultramicroscopics"), {}, {"shrinkage": True, "high": 1}),
    ],
)
def test_no_text_is_overprinted_or_leaves_the_sheet(studies, scenario, options, width):
    (sheet,) = sheets(plot(studies, scenario, width=width, **options))
    boxes, said = [], " ".join(text["text"] for text in sheet.texts)
    if not isinstance(studies, str):
        for word in " ".join([studies.names.arm1, studies.names.arm0, *studies.labels]).split():
            assert word.lower() in said.lower() or not studies.has_counts.any()
    for text in sheet.texts:
        length = text_width(text["text"], sheet.type_size, bold=text["weight"] == "bold")
        left = text["x"] - length * {"left": 0, "center": 0.5, "right": 1}[text["align"]]
        boxes.append((left, left + length, text["y"], text["text"]))
        assert 4 < left <= left + length < sheet.width - 4, text
    for first, second in combinations(boxes, 2):
        if abs(first[2] - second[2]) < sheet.type_size:
            assert max(first[0], second[0]) >= min(first[1], second[1]) + 2, (first, second)


@pytest.mark.parametrize("bold", [False, True])
def test_text_is_as_wide_as_it_is_reckoned(bold):
    sheet, text = Canvas(400, 8, "", height=20), "Göteborg WOSCOPS Little 1999: 2,216/29,011 (−0.5%)"
    sheet.text(0, 10, text, "black", bold=bold)
    inked = Image.open(io.BytesIO(sheet.to_png())).convert("L").point(lambda grey: 255 - grey).getbbox()
    assert inked[2] * 72 / 300 == approx(text_width(text, 8, bold), rel=0.03)
    assert "".join(wrapped("x" * 99, 50, 8)) == "x" * 99


def test_the_test_of_overall_effect_follows_the_interval():
    # rma(method = "REML") on dat.bcg's risk ratios, with test = "z" and "knha".
    z, t = (
        plot("bcg", {"measure": "RR", "interval": rule}, method="REML").pooling.test for rule in ("z", "knapp_hartung")
    )
    assert (z.statistic, z.df, z.p) == (approx(-3.9744, abs=1e-4), None, approx(7.054e-5, rel=1e-3))
    assert (t.statistic, t.df, t.p) == (approx(-3.9522, abs=1e-4), 12, approx(0.00192, rel=1e-2))
    assert not any("overall" in note for note in plot("bcg").notes)


@pytest.mark.parametrize("method", ["common", "MH", "peto", "DL", "PM"])
@pytest.mark.parametrize("rule", ["z", "knapp_hartung", "berkey"])
def test_the_interval_at_one_minus_p_ends_at_no_effect(method, rule):
    p = plot(review(7), {"interval": rule}, method=method).pooling.test.p
    assert plot(review(7), {"interval": rule, "level": 1 - p}, method=method).pooling.upper == approx(0, abs=1e-9)


def test_common_and_random_diamonds_together():
    both = plot("bcg", {"measure": "RR"}, method="MH", second="REML")
    assert [(line.label, *map(both.text, line.marks)) for line in both.foot] == [
        ("Total, 13 studies",),
        ("Common effect, Mantel-Haenszel", "0.64 (0.59, 0.69)"),
        ("Random effects, REML", "0.49 (0.34, 0.70)"),
        ("Range for a new study", "0.15 to 1.55"),
    ]
    assert "Test of overall effect, random: Z = −3.97 (p < 0.001)." in notes(both)
    biased = plot("magnesium", {"publication": {"ratio": 3, "favours": "below"}}, method="common", second="bayes")
    assert "Only the Bayesian rows are adjusted for unpublished studies." in biased.notes


def test_one_number_of_decimals_serves_the_whole_figure():
    def decimals(content):
        figures = " ".join(content.text(mark) for line in content.lines for mark in line.marks)
        return {len(digits) for digits in re.findall(r"\.(\d+)", figures)}

    assert decimals(plot("catheters")) == {2}
    assert decimals(plot("catheters", decimals=4)) == {4}
    rows = [{"measure": "RR", "ratio": 0.993, "lower": 0.989, "upper": 0.997}] * 2
    narrow = plot(Studies(rows), {"measure": "RR"}, method="common")
    assert narrow.text(narrow.body[0].marks[0]) == "0.993 (0.989, 0.997)"
    grouped = plot(review(14), method="DL", subgroups="setting")
    variances = re.findall(r"τ²\s=\s\d+\.(\d+)", " ".join([*grouped.notes, *(line.label for line in grouped.body)]))
    assert (len(variances), len(set(map(len, variances)))) == (3, 1)


def test_the_axis_ends_where_the_author_says_and_only_on_that_scale():
    view = {"forest.ratio.low": "0.15", "forest.ratio.high": " 4", "forest.difference.low": "5"}
    analysis = analyze(many(4))
    chosen = content(analysis, Options.from_view(view, analysis))
    assert (chosen.axis.low, chosen.axis.high) == approx((math.log(0.15), math.log(4)))
    assert {"0.15", "1", "4"} <= set(words(chosen))
    assert Options.from_view(view, analyze(many(4), Scenario(measure="RD"))) == Options()
    assert Options.from_view({"forest.ratio.low": "nan", "forest.ratio.high": "1,5"}, analysis) == Options()
    assert plot(many(4), low=1, high=1).axis == plot(many(4)).axis


def test_risks_of_bias_and_short_names():
    studies = review(3)
    judged = plot(studies, order="label")
    assert {line.label: line.risks for line in judged.body}["Trial 2001"] == ("high", "some")
    assert "A: Blinding; B: Overall bias." in notes(judged)[-1]
    assert "+" not in words(plot(studies, risks=False))
    short = plot(Studies(studies.rows, names=replace(studies.names, short1="Dex", short0="saline")))
    assert {"Dex", "Saline", "← Favours Dex"} <= set(words(short))
    assert "Dexmédétomidine infusion plus usual care" in caption(short)


def test_the_svg_needs_no_font():
    """Without its text, it is the picture that the same fonts draw."""
    (sheet,) = sheets(plot(review(3)))
    outlines = re.sub(r"<text.*?</text>", "", sheet.to_svg()).replace('pt"', '"')
    drawn, expected = (
        np.asarray(Image.open(io.BytesIO(png)).convert("L"), float)
        for png in (converter().svg_to_png(outlines, ppi=300), sheet.to_png())
    )
    assert np.abs(drawn - expected).sum() < 0.01 * (255 - expected).sum()


def test_letters_without_a_font_are_named_before_the_download():
    rare = Studies([replace(many(1).rows[0], label="Nguyễn Ωμέγα Жуков \U00018b00")])  # Khitan, in hardly any font
    assert "no font for \U00018b00, so" in files.font_warning(project_of(rare), analyze(rare))
    assert files.font_warning(project_of(review(3)), analyze(review(3))) == ""


def test_a_long_plot_has_every_study_once_on_pages_that_print():
    long = plot(many(300), method="REML", subgroups="site")
    pages = sheets(long, PAGE_HEIGHT)
    assert max(page.height for page in pages) <= PAGE_HEIGHT
    labels = " ".join(text["text"] for page in pages for text in page.texts if text["align"] == "left") + " "
    assert all(labels.count(f"{label} ") == 1 for label in long.analysis.studies.labels)
    assert labels.count("Total, 300 studies") == 1
    with pytest.raises(InputError, match="at most 600 studies"):
        files.as_png(plot(many(601), method="common"))


def test_the_files_have_their_printed_size_and_keep_text_as_text():
    odd = plot(ODD_STUDIES, width="column", colour=False)
    svg = ElementTree.fromstring(files.as_svg(odd))
    assert all(label in "".join(svg.itertext()) for label in ODD)
    assert not [element for element in svg.iter() if element.tag.endswith("script")]
    assert svg.get("width") == "252pt"
    picture = Image.open(io.BytesIO(files.as_png(odd))).convert("RGB")
    assert picture.width / 300 * 25.4 == approx(89, abs=0.2)
    assert all(red == green == blue for _, (red, green, blue) in picture.getcolors())
    pages = pypdf.PdfReader(io.BytesIO(files.as_pdf(plot(many(50))))).pages
    assert [float(page.mediabox.width) * 25.4 / 72 for page in pages] == approx([180, 180], abs=0.2)
    assert "Total, 50 studies" in pages[1].extract_text()
