"""What does it mean for 1,000 patients like mine?"""

import streamlit as st

from metabayes_core import InputError
from metabayes_core.bayes.absolute import absolute
from pages.charts.icons import people_array, place_dots
from pages.player import figures
from pages.session.results import results
from pages.session.state import workspace
from pages.views import answer, clinician, shell
from pages.wording import clinic
from pages.wording.markup import plain

shell.guard()
current = results(workspace())

if isinstance(current, InputError):
    answer.refusal(current)
else:
    analysis = clinician.as_risks(current.analysis)
    story = clinician.story(analysis)
    top = st.container(key="bedside", gap="xxsmall")
    left, right = st.columns([46, 54], gap="large")
    with right:
        sliders, middle = st.container(gap="xsmall"), st.container(gap="xxsmall")
        shown = clinician.how_sure(analysis, story)
    with sliders:
        baseline, worthwhile = clinician.risks(shown, story)

    risks = None if baseline is None else absolute(shown.bayes, shown.studies, shown.scenario, baseline, worthwhile)
    if risks is None:
        top.markdown(
            "**Case-control studies cannot say how common the event is. Give a baseline risk to see what they "
            "mean for 1,000 people.**"
        )
        left.info("The picture of 1,000 people appears here once there is a baseline risk.")
    else:
        top.markdown(f"**{plain(clinic.headline(risks, story))}**")
        with left:
            figures.show(people_array(risks, story), "people")
            st.markdown(plain(clinic.needed(risks, story)))
        with middle:
            average, new = clinic.chances(risks, worthwhile, story)
            st.markdown(
                f"**On average,** {plain(average)}\n\n**In a new hospital or population,** {plain(new)} Of 20 "
                "such places:"
            )
            figures.show(place_dots(risks.new, story), "places")
    with top:
        answer.warnings(list_rows=False, cautions=shown.cautions)
    st.markdown(f"**{clinic.DISCLAIMER}** :small[{plain(clinic.basis(shown, risks, story))}]")
