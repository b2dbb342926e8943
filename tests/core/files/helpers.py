import io
import zipfile

from hypothesis import strategies as st

from tests.helpers import trials

HEADER = "study,events1,total1,events0,total0\n"
TABLES = [(40, 698, 62, 697), (2216, 29011, 2103, 29039), (0, 25, 3, 23)]
CLEAN = trials(*TABLES)
PIECES = [
    "**a**",
    "<b>",
    "</script>",
    "<r>",
    "</r>",
    "'",
    '"',
    "=",
    "+",
    "-",
    "@",
    ",",
    ";",
    "\\",
    "|",
    "名前",
    "Тест",
    "é",
    "ب",
    "😀",
    "_x0041_",
    " 1",
    "`",
    "{{x}}",
    "&amp;",
    "#",
]
labels = st.lists(st.sampled_from(PIECES), min_size=1, max_size=5).map(lambda parts: "".join(parts).strip())


def lines(template, separator="\n"):
    """A line for each table, from its label s, cells a, b, c, d and totals n and m."""
    return "".join(
        template.format(s=f"S{i}", a=a, b=n - a, c=c, d=m - c, n=n, m=m) + separator
        for i, (a, n, c, m) in enumerate(TABLES, 1)
    )


def counts(studies):
    return [(row.label, row.cells) for row in studies.rows]


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def ods(rows, repeat=1):
    """Each row and each cell stands `repeat` times."""

    def cell(value):
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        start = f'<table:table-cell table:number-columns-repeated="{repeat}" office:value-type={kind}>'
        return f"{start}<text:p>{value}</text:p></table:table-cell>"

    start = f'<table:table-row table:number-rows-repeated="{repeat}">'
    body = "".join(f"{start}{''.join(map(cell, row))}</table:table-row>" for row in rows)
    table = f'<office:spreadsheet><table:table table:name="Data">{body}</table:table></office:spreadsheet>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content><office:body>{table}</office:body></office:document-content>",
        }
    )


FIVE = """\
Comparison Number,Outcome Number,Subgroup Number,Name,Data Type,Events 1,SD 1,Total 1,Events 2,SD 2,Total 2,\
Group Label 1,Group Label 2,Left Graph Label,Year of study
1,0,0,Drug against placebo,,,,,,,,,,,
1,1,0,Death,DIC,2256,,29734,2168,,29759,Drug,Placebo,Favours drug,
1,1,1,Large,,2256,,29709,2165,,29736,,,,
1,1,1,S1,,40,0,698,62,0,697,,,,1981
1,1,1,S2,,2216,0,29011,2103,0,29039,,,,1995
1,1,2,Small,,0,,25,3,,23,,,,
1,1,2,S3,,0,0,25,3,0,23,,,,1990
1,2,0,Pain score,CON,0,,30,0,,31,Drug,Placebo,Favours drug,
1,2,0,S1,,0,4.5,30,0,4.1,31,,,,1981
"""
WEB = (
    "Analysis group,Analysis number,Analysis name,Applicability,Study,Experimental SD,Experimental cases,"
    "Experimental N,Control SD,Control cases,Control N\n"
    + lines("1,1,Death,SUBGROUP_AND_OVERALL,{s},0.0,{a},{n},0.0,{c},{m}")
    + "1,1,Death,SUBGROUP_ONLY,S1,0.0,20,300,0.0,30,300\n1,2,Pain score,SUBGROUP_AND_OVERALL,S1,4.5,0,30,4.1,0,31\n"
)
_DATA = lines(
    '<DICH_DATA STUDY_ID="STD-{s}" EVENTS_1="{a}" TOTAL_1="{n}" EVENTS_2="{c}" TOTAL_2="{m}">'
    "<FOOTNOTE>12 of 20</FOOTNOTE></DICH_DATA>"
)
REVIEW = f"""<?xml version="1.0" encoding="ISO-8859-1"?>
<COCHRANE_REVIEW><STUDY ID="STD-S1" NAME="S1" YEAR="1981"/><ANALYSES_AND_DATA><COMPARISON NO="1">
<CONT_OUTCOME NO="1"><NAME>Pain</NAME><CONT_DATA STUDY_ID="STD-S1" TOTAL_1="30" TOTAL_2="31"/></CONT_OUTCOME>
<DICH_OUTCOME NO="2" EVENTS_1="2256"><NAME>Décès</NAME><GROUP_LABEL_1>Drug</GROUP_LABEL_1>
<GROUP_LABEL_2>Placebo</GROUP_LABEL_2><GRAPH_LABEL_1>Favours placebo</GRAPH_LABEL_1>
<DICH_SUBGROUP><NAME>Âgés</NAME>{_DATA}</DICH_SUBGROUP></DICH_OUTCOME></COMPARISON></ANALYSES_AND_DATA></COCHRANE_REVIEW>
""".replace("STD-S2", "STD-_x0053_2").encode("latin-1")
