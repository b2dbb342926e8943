"""Which choice or study could change the conclusion?"""

from collections.abc import Callable
from functools import partial

import streamlit as st

from metabayes_core import Analysis, InputError
from metabayes_core.sensitivity import Inquiry, appraise, tornado
from pages.controls import page_settings
from pages.player.progress import Progress
from pages.session.results import results
from pages.session.state import workspace
from pages.session.stated_conclusion import stated_spans
from pages.views import answer, robustness, robustness_conclusion, shell
from pages.wording.markup import plain
from pages.wording.robustness import at_stake, other_concerns

shell.guard()
current = results(workspace())

if isinstance(current, InputError):
    answer.refusal(current)
else:
    with st.container(key="answer", gap="xxsmall"):
        top = st.container()
        with st.container(horizontal=True, vertical_alignment="center"):
            at_stake_line = st.container(width="content")
            with st.popover("Change", type="tertiary"):
                stake = robustness_conclusion.choose(current.analysis)
        answer.warnings(list_rows=False)
    with Progress(expected=70) as progress:
        inquiry = Inquiry(current.analysis, stake, progress.step)
        sweeps = tornado(inquiry, stated_spans(workspace().view, current.analysis))
        appraisal = appraise(inquiry, sweeps)
        with top:
            answer.lead(appraisal.headline, other_concerns(appraisal))
        at_stake_line.markdown(plain(at_stake(inquiry)))

        views: dict[str, Callable[[Inquiry, Analysis], None]] = {
            "Tornado": partial(robustness.tornado, sweeps),
            "Specification curve": robustness.specifications,
            "Tipping points": robustness.tipping,
            "Influence and fit": robustness.leave_one_out,
            "Fit": robustness.fit,
            "Accumulating evidence": robustness.accumulation,
            "Subgroups": robustness.subgroups,
            "Reasons": partial(robustness.reasons, appraisal),
        }
        tab, view = page_settings.tabs("check", robustness.TABS)
        with tab:
            views[view](inquiry, current.frame)
    answer.comparison()
    answer.notes()
