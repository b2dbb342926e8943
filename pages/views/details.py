"""What sits one click below the answer: the data's story, every number, and the formulas."""

import json
from collections.abc import Mapping, Sequence

import numpy as np
import streamlit as st

from metabayes_core import Analysis
from metabayes_core.analysis import MAX_DRAWN
from metabayes_core.base.arrays import Floats
from pages.controls import more_settings, page_settings
from pages.exports import tables
from pages.exports.findings import direction
from pages.exports.table_files import with_notes, write_csv
from pages.player import figures, stage, words
from pages.session.results import with_regression
from pages.session.state import workspace
from pages.wording.assumptions import describe
from pages.wording.markup import plain
from pages.wording.remarks import disclosed


def story() -> None:
    space = workspace()
    if space.example:
        st.markdown(f"**{space.example.title}.** {plain(space.example.story)}")
        st.caption(f"Source: {plain(space.example.source)}.")
        more_settings.preset("preset.story")
    else:
        st.caption(plain(f"Your data. {direction(space.names)} The Data page sets that and the names."))


def numbers(analysis: Analysis) -> None:
    fold = st.expander("Other methods, and all the numbers", key="numbers", on_change="rerun")
    if fold.open:
        project = workspace().project()
        with fold:
            stage.show("outlook", words.sentence)
            stage.show("methods", figures.all_methods)
            st.dataframe(tables.method_table(analysis), height="content", hide_index=True)
            st.caption(plain(" ".join(tables.method_footnotes(analysis))))
            st.dataframe(tables.study_table(analysis), hide_index=True)
            st.download_button(
                "Download every result as JSON",
                lambda: json.dumps(with_regression(disclosed(project, analysis)).to_dict(), indent=2, allow_nan=False),
                file_name="results.json",
                mime="application/json",
                on_click="ignore",
            )


def draws(analysis: Analysis) -> None:
    size = min(4000, MAX_DRAWN // (10 * analysis.k))
    what_ifs = workspace().project().what_if_cautions
    with st.container(horizontal=True, vertical_alignment="bottom"):
        seed = int(page_settings.number(st.number_input, "Seed", "seed", 0, 0, 2**31, 1, width=120))
        st.download_button(
            f"{size:,} posterior draws",
            lambda: _as_csv(analysis.draws(size, seed), what_ifs),
            file_name="draws.csv",
            mime="text/csv",
            icon=":material/download:",
            on_click="ignore",
            help="Independent joint draws of the mean, σ, a new study and every study, with ratios on the log scale.",
        )


def formulas(analysis: Analysis) -> None:
    fold = st.expander("How this is computed", key="formulas", on_change="rerun")
    if not fold.open:
        return
    with fold:
        if analysis.scenario.likelihood == "normal":
            st.markdown(
                "Each study's observed effect $y_i$ estimates its true effect $θ_i$, with a known variance $v_i$."
            )
            st.latex(r"y_i \sim N(\theta_i,\ v_i)")
        elif analysis.scenario.likelihood == "conditional":
            st.markdown("Given its margins, a study's count $a$ depends on its true log odds ratio $θ_i$ alone.")
            st.latex(
                r"L_i(\theta_i) = \binom{n_1}{a} \binom{n_0}{m - a} e^{a \theta_i} \Big/ "
                r"\sum_x \binom{n_1}{x} \binom{n_0}{m - x} e^{x \theta_i}"
            )
        else:
            st.markdown(
                "Each study's counts $n_i$ give a likelihood for its true log odds ratio $θ_i$. The true table is "
                "fixed by $θ_i$, a case rate and an exposure rate. Errors of classification turn it into the recorded "
                "cell probabilities $q$, and the two rates are integrated out (Wolpert and Mengersen 2004)."
            )
            st.latex(r"L_i(\theta_i) = \iint p\big(n_i \mid q(\theta_i, r_c, r_e)\big)\, p(r_c)\, p(r_e)\, dr_c\, dr_e")
        st.markdown(
            "True effects vary about a mean $μ$ with variance $σ^2$ (Carlin 1992). Groups add one more such level."
        )
        df = analysis.scenario.tail_df
        st.latex(rf"\theta_i \sim {f't_{{{df:g}}}' if df else 'N'}(\mu,\ \sigma^2)")
        st.markdown(
            "Given $σ^2$, a study is shrunk toward the mean, the more so the less precise it is. In the normal model:"
        )
        st.latex(r"E(\theta_i) = w_i\, y_i + (1 - w_i)\, \hat\mu, \qquad w_i = \frac{\sigma^2}{\sigma^2 + v_i}")
        st.markdown(
            "Every result is then averaged over the posterior of $σ^2$ by numerical integration. Nothing is sampled."
        )
        st.caption(plain(f"Assumptions now: {'; '.join(describe(analysis.scenario).values())}."))


def _as_csv(columns: Mapping[str, Floats], notes: Sequence[str]) -> bytes:
    return write_csv(with_notes([list(columns), *np.column_stack(list(columns.values())).round(6).tolist()], notes))
