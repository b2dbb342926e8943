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
from pages.wording.robustness import at_stake

shell.guard()
current = results(workspace())

if isinstance(current, InputError):
    answer.refusal(current)
else:
    top = st.container(key="answer", gap="xxsmall")
    stake = robustness_conclusion.choose(current.analysis)
    with Progress(expected=70) as progress:
        inquiry = Inquiry(current.analysis, stake, progress.step)
        sweeps = tornado(inquiry, stated_spans(workspace().view, current.analysis))
        appraisal = appraise(inquiry, sweeps)
        with top:
            answer.lead(appraisal.headline, at_stake(inquiry))
            answer.warnings(list_rows=False)

        views: dict[str, Callable[[Inquiry, Analysis], None]] = {
            "Reasons": partial(robustness.reasons, appraisal, sweeps),
            "Tornado": partial(robustness.tornado, sweeps),
            "Tipping points": robustness.tipping,
            "Specification curve": robustness.specifications,
            "Influence and fit": robustness.influence,
            "Accumulating evidence": robustness.accumulation,
        }
        tab, label = page_settings.tabs("check", list(views))
        with tab:
            views[label](inquiry, current.frame)
    answer.comparison()
    answer.notes()
