"""Tables as reviewers, courses and tools lay them out. Each holds the same three trials."""

import math
import re

import pytest
from pytest import approx

from metabayes_core import InputError, Studies, read_studies
from metabayes_core.base.errors import Caution
from metabayes_core.files import Sheet, read
from metabayes_core.files.questions import Undecided
from metabayes_core.studies import REPORTED_COLUMNS
from pages.exports.table_files import sheet_lines, write_csv
from tests.core.files.helpers import CLEAN, HEADER, counts, lines

TOTALS, REVERSED, CELLS = "{s},{a},{n},{c},{m}", "{s},{c},{m},{a},{n}", "{s},{a},{b},{c},{d}"
WIDE = "events_drug,n_drug,events_placebo,n_placebo"


def table(header, row=TOTALS):
    return f"{header}\n{lines(row)}"


def cautions(studies):
    return " ".join(note for note in studies.notes if isinstance(note, Caution))


UNAMBIGUOUS = [
    ("study,rt,nt,rc,nc", TOTALS),
    ("study,rc,nc,rt,nt", REVERSED),
    ("study,xt,nt,xc,nc", TOTALS),
    ("study,Ec,Nc,Ee,Ne", REVERSED),
    ("study,ei,ni,ec,nc", TOTALS),
    ("study,eI,nI,eC,nC", TOTALS),
    ("study,te,tne,tn,ce,cne,cn", "{s},{a},{b},{n},{c},{d},{m}"),
    ("study,e.e,n.e,e.c,n.c", TOTALS),
    ("study,d.plac,n.plac,d.asp,n.asp", REVERSED),
    ("study,treat_e,treat_n,ctrl_e,ctrl_n", TOTALS),
    ("study,ev.trt,n.trt,ev.ctrl,n.ctrl", TOTALS),
    ("study,tevents,ttotal,cevents,ctotal", TOTALS),
    ("study,nTreat,nControl,rTreat,rControl", "{s},{n},{m},{a},{c}"),
    ("trialnam,tot1,dead1,tot0,dead0", "{s},{n},{a},{m},{c}"),
    ("study,a,n1,c,n2", TOTALS),
    ("Study,A,B,C,D", CELLS),
    ("study,npost,nnegt,nposc,nnegc", CELLS),
    ("study,dead_drug,alive_drug,dead_control,alive_control", CELLS),
    ("author,resp.h,fail.h,resp.placebo,fail.placebo", CELLS),
    ("study,stroke_drug,no_stroke_drug,stroke_placebo,no_stroke_placebo", CELLS),
    ("study,responders drug,nonresponders drug,responders sham,nonresponders sham", CELLS),
    (
        "Study,No. of deaths (aspirin),No. of patients (aspirin),No. of deaths (control),No. of patients (control)",
        TOTALS,
    ),
    ("Study,Total events drug,Total patients drug,Total events placebo,Total patients placebo", TOTALS),
    ("Study,Drug n,Drug N,Placebo n,Placebo N", TOTALS),
    ("Study,Drug n (%),Drug N,Placebo n (%),Placebo N", "{s},{a} (5.7),{n},{c} (9%),{m}"),
    ("Study,Treated Events,Treated N,Saline Events,Saline N", TOTALS),
    ("Study,Events treatment,Total treated,Events control,Total controls", TOTALS),
    ("Study,Dropouts drug,N drug,Dropouts placebo,N placebo", TOTALS),
    ("Study,No deaths drug,No patients drug,No deaths placebo,No patients placebo", TOTALS),
    ("Study,Positive pressure events,Positive pressure total,Control events,Control total", TOTALS),
    ("Study,Non-exposed events,Non-exposed total,Exposed events,Exposed total", REVERSED),
    ("Study,cases_vaccine,n_vaccine,cases_control,n_control", TOTALS),
    ("Study,nausea_drug,n_drug,nausea_placebo,n_placebo", TOTALS),
    ("Study,n_nausea_drug,n_drug,n_nausea_placebo,n_placebo", TOTALS),
    ("Study,events_no_aspirin,n_no_aspirin,events_aspirin,n_aspirin", REVERSED),
    ("Study,events_tight_control,n_tight_control,events_usual_care,n_usual_care", TOTALS),
    (f"Study,{WIDE},Total events,Total N", TOTALS + ",9,99999"),
    (f"Study,{WIDE},% drug,% placebo,age_drug,age_placebo,Sex (M/F)", TOTALS + ",5.7,8.9,12,13,10/12"),
    (f"Study,{WIDE},mean_age_drug,sd_age_drug,aOR,95% CI", TOTALS + ",12,3,0.6,0.4-0.9"),
    ("Study,Deaths drug,Deaths drug (%),N drug,Deaths placebo,Deaths placebo (%),N placebo", "{s},{a},5,{n},{c},9,{m}"),
    ("Study,Deaths (T/C),Patients (T/C)", "{s},{a}/{c},{n}/{m}"),
    ("Study,N (placebo vs drug),Events (placebo vs drug)", "{s},{m} vs {n},{c} vs {a}"),
    ("Study,Drug (events/total),Placebo (events/total),Male/Female", "{s},{a}/{n},{c}/{m},10/12"),
    ("Study,Drug (dead/alive),Placebo (dead/alive)", "{s},{a}/{b},{c}/{d}"),
    ("Study,Amoxicillin/clavulanate,No treatment", "{s},{a}/{n},{c}/{m}"),
    ("Study,Deaths/patients on drug,Deaths/patients on placebo", "{s},{a} of {n},{c} of {m}"),
    (",Placebo,Drug\nStudy,n/N,n/N", "{s},{c}/{m},{a}/{n}"),
    ("Study,Placebo,Drug\n,n/N,n/N", "{s},{c}/{m},{a}/{n}"),
    (",Events,,Total,\nStudy,Placebo,Drug,Placebo,Drug", "{s},{c},{a},{m},{n}"),
    ("Study,Drug,,Control,,Year\n,Yes,No,Yes,No,", CELLS + ",1999"),
    (",Drug,,Placebo,\nStudy,Dead,Alive,Dead,Alive", CELLS),
    ("Table 2,,,,\n,Drug,,Placebo,\nStudy,n,N,n,N", TOTALS),
    (
        ",Experimental,,Control,,,Odds Ratio\nStudy or Subgroup,Events,Total,Events,Total,Weight,M-H 95% CI",
        TOTALS + ",3%,0.6 [0.4 0.9]",
    ),
    ("study,treatment,xi,ni", "{s},placebo,{c},{m}\n{s},drug,{a},{n}"),
    ("study,trt,y,n", "{s},1,{a},{n}\n{s},0,{c},{m}"),
    ("study,treatment,responders,sampleSize", "{s},drug,{a},{n}\n{s},placebo,{c},{m}"),
    ("study,group,received,deaths,N", "{s},adults,Drug,{a},{n}\n{s},adults,Usual care,{c},{m}"),
    ("study,treatment,responders,n,jadad", "{s},1,{a},{n},3\n{s},0,{c},{m},3"),
    ("study,arm,r,n", "{s},Placebo.,{c},{m}\n{s}.,drug,{a},{n}"),
    ("study,a,b,c,d", "{s},{a},{b}e0,{c},{d}.0"),
    ("study,arm,n/N", "{s},drug,{a}/{n}\n{s},placebo,{c}/{m}"),
    ("study,treat1,treat2,event1,n1,event2,n2", "{s},placebo,drug,{c},{m},{a},{n}"),
    ("study,t[1],t[2],r[1],n[1],r[2],n[2]", "{s},drug,placebo,{a},{n},{c},{m}"),
    ("No,Paper,events1,total1,events0,total0", "7," + TOTALS),
]


@pytest.mark.parametrize(("header", "row"), UNAMBIGUOUS, ids=[header for header, _ in UNAMBIGUOUS])
def test_it_needs_no_answer(header, row):
    studies = read_studies(table(header, row))
    assert counts(studies) == counts(CLEAN)
    assert (studies.names.event_is_bad, cautions(studies)) == (None, "")


OTHER = "{s},1,{n},2,{m}"
ASKED = [
    ("study,r1,n1,r2,n2", REVERSED, {"control": "1"}),
    ("study,events1,total1,events2,total2", TOTALS, {"control": 2}),
    ("study,events_a,n_a,events_b,n_b", REVERSED, {"control": "A"}),
    ("study,events_tight_control,n_tight_control,events_liberal,n_liberal", TOTALS, {"control": "liberal"}),
    ("study,events_PCI,n_PCI,events_CABG,n_CABG", REVERSED, {"treatment": "cabg"}),
    ("study,r_rate_control,n_rate_control,r_rhythm_control,n_rhythm_control", TOTALS, {"control": "rhythm"}),
    ("study,Noninvasive,Conventional", "{s},{a}/{n},{c}/{m}", {"control": "conventional"}),
    ("study,arm,r,n", "{s},NO,{a},{n}\n{s},Air,{c},{m}", {"control": "air"}),
    ("study,r_exp,n_exp,r_ind,n_ind", REVERSED, {"control": "exp"}),
    ("study,Sample size,Deaths", "{s},{n}/{m},{a}/{c}", {"control": "second"}),
    (f"study,{WIDE},Outcome type\n" + lines("T{s},1,9,2,9,rash").strip(), TOTALS + ",pain", {"outcome": "pain"}),
    ("study,Saline,Drug", "{s},{c}/{m},{a}/{n}", {"control": "saline"}),
    ("study,Placebo + warfarin,Aspirin", "{s},{a}/{n},{c}/{m}", {"control": "aspirin"}),
    ("study,Patients,Deaths", "{s},{n}/{m},{a}/{c}", {"control": "second"}),
    ("study,arm,r,n", "{s},Rate control,{a},{n}\n{s},Rhythm control,{c},{m}", {"control": "rhythm"}),
    ("study,arm,r,n", "{s},1,{c},{m}\n{s},2,{a},{n}", {"control": "1"}),
    (f"study,{WIDE},what", f"{TOTALS},pain\n{OTHER},rash", {"outcome": "pain"}),
    (f"study,{WIDE},code", f"{TOTALS},1\n{OTHER},2", {"outcome": "1"}),
    (f"study,{WIDE},Follow-up", f"{TOTALS},6 months\n{{s}},1,9,2,9,12 months", {"outcome": "6 months"}),
    (f"study,{WIDE},Variable", f"{TOTALS},pain\n,1,9,2,9,rash", {"outcome": "Pain"}),
    (
        "study,endpoint,arm,r,n",
        "{s},pain,drug,{a},{n}\n,,placebo,{c},{m}\n,rash,drug,1,9\n,,placebo,2,9",
        {"outcome": "pain"},
    ),
    ("study,arm,n,deaths,nausea", "{s},drug,{n},{a},7\n{s},placebo,{m},{c},2", {"outcome": "deaths"}),
    (
        "study,n_drug,n_placebo,pain_drug,pain_placebo,rash_drug,rash_placebo",
        "{s},{n},{m},{a},{c},1,2",
        {"outcome": "pain"},
    ),
    (f"study,{WIDE},deaths_drug,deaths_placebo", TOTALS + ",1,2", {"outcome": "events"}),
    ("study,Drug pain,Drug rash,Placebo pain,Placebo rash", "{s},{a}/{n},1/9,{c}/{m},2/9", {"outcome": "pain"}),
    (
        ",Rash,,Heart failure,\nStudy,Drug,Placebo,Drug,Placebo",
        "{s},1/9,2/9,{a}/{n},{c}/{m}",
        {"outcome": "heart failure"},
    ),
    (f",Pain,,,,Rash,,,\nstudy,{WIDE},{WIDE}", TOTALS + ",1,9,2,9", {"outcome": "pain"}),
    (",Drug,,,Placebo,,\nStudy,N,Deaths,Strokes,N,Deaths,Strokes", "{s},{n},{a},1,{m},{c},2", {"outcome": "deaths"}),
    (f"study,{WIDE}\nRash,,,,\n{lines(OTHER)}Pain,,,,", TOTALS, {"outcome": "pain"}),
    (f"Rash\nstudy,{WIDE}\n{lines(OTHER)}\nPain\nstudy,{WIDE}", TOTALS, {"outcome": "pain"}),
    (f"study,{WIDE},events_other,n_other", TOTALS + ",1,9", {"treatment": "drug"}),
]


@pytest.mark.parametrize(("header", "row", "answers"), ASKED, ids=[header for header, _, _ in ASKED])
def test_it_asks_and_then_reads(header, row, answers):
    with pytest.raises(Undecided, match=r"Set '(control|outcome|treatment)'"):
        read_studies(table(header, row))
    assert counts(read_studies(table(header, row), **answers)) == counts(CLEAN)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("study,exposed_cases,exposed_controls,unexposed_cases,unexposed_controls", CELLS),
        ("study,n_cases_exp,n_controls_exp,n_cases_nexp,n_controls_nexp", CELLS),
        ("study,cases smokers,controls smokers,cases non-smokers,controls non-smokers", CELLS),
        (",Exposed,,Not exposed,\nStudy,Cases,Controls,Cases,Controls", CELLS),
        ("study,Exposed (cases/controls),Unexposed (cases/controls)", "{s},{a}/{b},{c}/{d}"),
    ],
)
def test_cases_and_controls(header, row):
    studies = read_studies(table(header, row))
    assert (counts(studies), studies.case_control.all()) == (counts(CLEAN), True)


@pytest.mark.parametrize(
    "header",
    ["exposed cases,total cases,exposed controls,total controls", "exposed cases,cases,exposed controls,controls"],
)
def test_the_exposed_among_cases_and_among_controls(header):
    assert read_studies(f"study,{header}\nA,83,86,72,86\n").rows[0].cells == (83, 72, 3, 14)


@pytest.mark.parametrize(
    "text",
    [
        "study,events_drug,events_placebo,N\nA,3,8,41\n",
        "study,Events,Total,Events,Total\nA,3,20,8,21\n",
        "study,events_drug,py_drug,events_placebo,py_placebo\nA,3,20,8,21\n",
        "study,mean_drug,sd_drug,n_drug,mean_placebo,sd_placebo,n_placebo\nA,5,4,13,6,3,13\n",
        "study,% drug,n drug,% placebo,n placebo\nA,0.1,200,0.2,200\n",
        "study,event rate drug,n drug,event rate placebo,n placebo\nA,3,200,4,200\n",
        "study,SMD,SE\nA,0.3,0.1\n",
        "study,OR,SE\nA,0.3,0.1\n",
    ],
)
def test_what_is_unclear_goes_to_the_user(text):
    with pytest.raises(Undecided, match="Say which column is which"):
        read_studies(text)


@pytest.mark.parametrize(
    "text",
    [
        "Study,Deaths drug (%),N drug,Deaths placebo (%),N placebo\nA,10,400,20,200\n",
        "Study,Deaths drug,N drug,Deaths placebo,N placebo\n,(%),(n),(%),(n)\nA,10,400,20,200\n",
        "Study,Deaths drug,N drug,Deaths placebo,N placebo\nA,10%,400,20.0 %,200\n",
        "Study,prop_drug,n_drug,prop_placebo,n_placebo\nA,0.1,400,0.2,200\n",
        "Study,arm,Mortality (%),n\nA,drug,10,400\nA,placebo,20,200\n",
    ],
)
def test_percentages_are_not_counts(text):
    studies = read_studies(text)
    assert studies.rows[0].cells == (40, 360, 40, 160)
    assert "worked out from" in cautions(studies)


@pytest.mark.parametrize(
    "text",
    [
        f"study,{WIDE}\nA,12,100,30,100\nA,8,100,30,100\n",
        f"study,{WIDE}\nA 2011 (low),12,100,30,100\nA 2011 (high),8,100,30,100\n",
        f"study,{WIDE}\nA,12,100,30,100\n,8,100,30,100\n",
        f"study,{WIDE}\nA,12,100,30,100\nA,8,100,,\n",
        "study,r1,n1,r2,n2,r0,n0\nA,12,100,8,100,30,100\n",
        "study,events1,total1,events2,total2,events0,total0\nA,12,100,8,100,30,100\n",
        "study,arm,dose,r,n\nA,drug,5,12,100\nA,drug,10,8,100\nA,placebo,0,30,100\n",
    ],
)
def test_a_shared_control_counts_once_or_is_warned_of(text):
    with pytest.raises(Undecided, match="would count twice"):
        read_studies(text)
    combined, separate = (read_studies(text, treatment=answer) for answer in ("all", "separate"))
    assert ([row.cells for row in combined.rows], cautions(combined)) == ([(20, 180, 30, 70)], "")
    assert [row.cells for row in separate.rows] == [(12, 88, 30, 70), (8, 92, 30, 70)]
    assert "counted twice" in cautions(separate)


@pytest.mark.parametrize(
    "rows",
    [
        "A,men,40,300,55,300\nA,under 65,25,260,35,255\n",
        "A,all,9,80,10,82\n" * 2,
        "A 2011 (6 months),all,9,80,10,82\nA 2011 (1 year),all,12,80,19,82\n",
        "A,all,9,80,10,82\nB,all,9,80,10,82\n",
    ],
)
def test_people_who_may_count_twice_are_warned_of_whatever_the_route(rows):
    reading = read(f"study,subgroup,{WIDE}\n{rows}C,all,3,20,8,21\nD,all,4,20,8,25\n", {})
    assert "counted twice" in cautions(reading.studies)
    assert "counted twice" in cautions(Studies(reading.sheet.check()[0]))


def test_what_is_not_used_is_said():
    assert (
        "not used: other"
        in read_studies(table(f"study,{WIDE},r_other,n_other", TOTALS + ",1,9"), treatment="drug").notes[0]
    )
    mixed = f"study,{WIDE},outcome\nA,3,20,8,21,death\nB,4,20,8,25,cure\n"
    assert "Different outcomes are pooled: death and cure" in cautions(read_studies(mixed))
    assert read_studies(mixed, outcome="cure").labels == ("B",)
    assert "Arm 2 was taken for the control" in cautions(read_studies(table("Study,Events 1,Total 1,Events 2,Total 2")))


def test_added_arms_keep_all_their_values():
    studies = read_studies(f"study,dose,{WIDE}\nA,5,12,100,30,100\nA,10,8,100,30,100\n", treatment="all")
    assert studies.column("dose") == ["5 + 10"]


def test_one_author_in_two_years_is_two_studies():
    studies = read_studies(f"author,year,{WIDE}\nAlder,2011,3,20,8,21\nAlder,2014,4,20,8,21\n")
    assert (studies.labels, studies.notes) == (("Alder 2011", "Alder 2014"), ())


@pytest.mark.parametrize(
    ("words", "design"),
    [
        ("Randomised, double-blind", "trial"),
        ("Cluster RCT", "trial"),
        ("Non-randomized trial", "cohort"),
        ("Retrospective", "cohort"),
        ("Cross sectional", "cohort"),
        ("Case–control nested in a cohort", "case-control"),
    ],
)
@pytest.mark.parametrize("heading", ["design", "Study type"])
def test_designs_in_ordinary_words(heading, words, design):
    assert read_studies(f'study,{WIDE},{heading}\nA,3,20,8,21,"{words}"\n').rows[0].design == design


@pytest.mark.parametrize(
    "text",
    [
        "study,events1,total1,events0,total0,missing1,missing0\nA,25,50,18,51,2,0\n",
        "study,resp.drug,fail.drug,drop.drug,resp.plac,fail.plac,drop.plac\nA,25,25,2,18,33,0\n",
        "study,arm,events,n randomised,lost to follow-up\nA,drug,25,52,2\nA,placebo,18,51,0\n",
    ],
)
def test_people_lost_are_not_in_the_totals_and_go_with_their_arm(text):
    studies, swapped = read_studies(text), read_studies(text, swap_arms=True)
    assert (studies.rows[0].cells, studies.missing.tolist()) == ((25, 25, 18, 33), [[2], [0]])
    assert swapped.missing.tolist() == [[0], [2]]


LOG, SE = math.log(0.52), math.log(0.77 / 0.35) / (2 * 1.959964)


@pytest.mark.parametrize(
    ("text", "measure"),
    [
        ("Study,OR,lower,upper\nA,0.52,0.35,0.77", "OR"),
        ("Study,Relative risk,Lower 95% CI,Upper 95% CI\nA,0.52,0.35,0.77", "RR"),
        ("Study,aOR (95% CI)\nA,0.52 (0.35-0.77)", "OR"),
        ("Study\tRR\t95% CI\nA\t0·52\t0·35–0·77", "RR"),
        ("Study;Odds ratio;95%-CI\nA;0,52;[0,35; 0,77]".replace("[0,35; 0,77]", '"[0,35; 0,77]"'), "OR"),
        ("Study,OR,95% CI,\nA,0.52,0.35,0.77", "OR"),
        ("author,measure,value,ci_lo,ci_up\nA,RR,0.52,0.35,0.77", "RR"),
        (f"Study,logOR,SE\nA,{LOG},{SE}", "OR"),
        (f"Study,lnRR,selnRR\nA,{LOG},{SE}", "RR"),
        (f"Study,log[Odds Ratio],Variance\nA,{LOG},{SE**2}", "OR"),
        (f"Study,OR,SE of log OR\nA,0.52,{SE}", "OR"),
        (f"Study,log OR,lower,upper\nA,{LOG},{math.log(0.35)},{math.log(0.77)}", "OR"),
        (f"Study,OR,90% CI\nA,0.52,{math.exp(LOG - 1.644854 * SE)} to {math.exp(LOG + 1.644854 * SE)}", "OR"),
        (f"study,{WIDE},OR,lci,uci\nA,NR,120,NR,118,0.52,0.35,0.77\nB,3,20,8,21,9,8,10", "OR"),
    ],
)
def test_a_reported_ratio(text, measure):
    studies = read_studies(text)
    assert studies.rows[0].reported == (measure, approx(LOG), approx(SE), False)
    assert (studies.labels[0], studies.has_counts.tolist()[1:]) == ("A", [True] * (len(studies) - 1))
    assert read_studies(text, swap_arms=True).rows[0].reported == (measure, approx(-LOG), approx(SE), False)


def test_the_programs_own_columns_read_back_whole():
    header = (*HEADER.strip().split(","), "missing1", "missing0", *REPORTED_COLUMNS, "design")
    rows = ("A,3,20,8,21,1,,,,,,,,,trial", "B,,,,,,,RR,0.52,0.35,0.77,90,,,cohort", "C,,,,,,,RR,,,,,-0.2,0.1,cohort")
    sheet = Sheet(header, tuple(tuple(row.split(",")) for row in rows))
    assert read(write_csv(sheet_lines(sheet)), {}).sheet == sheet


def test_swapping_twice_gives_back_what_was_typed():
    sheet = read("Study,OR,lower,upper\nA,0.52,0.35,0.77\nB,3,1.7,5.3\n", {}).sheet
    assert sheet.swapped().swapped() == sheet != sheet.swapped()


@pytest.mark.parametrize("header", ["yi,sei", "TE,seTE", "Estimate,SE"])
def test_a_measure_is_never_assumed(header):
    text = f"study,{header}\nA,-0.2,0.1\n"
    with pytest.raises(Undecided, match="Set 'measure'"):
        read_studies(text)
    studies = read_studies(text, measure="RR")
    assert studies.rows[0].reported[:3] == ("RR", -0.2, 0.1)


def test_crude_or_adjusted_is_the_users_choice():
    text = "Study,Crude OR,95% CI,Adjusted OR,95% CI\nA,2,1 to 4,0.52,0.35 to 0.77\n"
    with pytest.raises(Undecided, match="Set 'ratio'"):
        read_studies(text)
    (row,) = read_studies(text, ratio="adjusted").rows
    assert (row.reported.estimate, row.design) == (approx(LOG), "cohort")


@pytest.mark.parametrize("cell", ["#DIV/0!", "(0.82)", "0.82-", "<0.01", "inf"])
def test_a_number_is_not_picked_out_of_other_text(cell):
    with pytest.raises(InputError, match=r"Row 1 \(A\): 'logOR' is .* not a number"):
        read_studies(f"Study,logOR,SE\nA,{cell},0.4\nB,0.1,0.2\n")


def test_an_interval_is_checked():
    assert "not symmetric" in cautions(read_studies("Study,OR,lower,upper\nA,0.52,0.35,1.77\n"))
    assert not cautions(read_studies("Study,OR,lower,upper\nA,0.1,0.01,0.6\nB,1.2,0.9,1.7\n"))
    with pytest.raises(InputError, match=re.escape("Row 1 (A): the ratio (5.2) does not lie inside its interval")):
        read_studies("Study,OR,lower,upper\nA,5.2,0.35,0.77\n")


def test_the_event_is_what_the_user_says():
    assert [read_studies(table(HEADER.strip()), event=kind).names.event_is_bad for kind in ("good", "bad")] == [
        False,
        True,
    ]
    with pytest.raises(InputError, match="No single event is called 'nice'"):
        read_studies(table(HEADER.strip()), event="nice")


def test_a_table_that_this_program_saved_opens_row_for_row_even_with_a_shared_control():
    text = "study,events1,total1,events0,total0\nA,12,100,30,100\nB,9,90,14,91\nA,8,100,30,100\n"
    studies = read_studies(text)
    assert [row.cells[0] for row in studies.rows] == [12, 9, 8]
    assert "counted twice" in cautions(studies)
    assert read_studies(text, treatment="all").rows[0].cells == (20, 180, 30, 70)
