"""The top of a file's own table, with each column's role above it, to be changed there."""

from functools import partial

import streamlit as st

from metabayes_core.base.text import shortened
from metabayes_core.files import Sheet
from metabayes_core.files.mapping import lacking
from metabayes_core.studies import CELLS_LAYOUT, Names
from pages.controls import widgets
from pages.session import open_files
from pages.session.open_files import OpenFile
from pages.wording.markup import plain
from pages.wording.reading import arm_names, role_name

_COUNTS = ("events", "total", "nonevents", "fraction", "missing")
_OFFERED = (
    *("other", "study", *(stem + arm for arm in ("1", "0") for stem in _COUNTS), "arm", *_COUNTS, *CELLS_LAYOUT),
    *("ratio", "ratio_ci", "log_ratio", "smd", "lower", "upper", "interval", "se", "variance", "measure"),
)
_ROWS = 2


def show(file: OpenFile, preview: Sheet, names: Names) -> None:
    roles = open_files.roles(file)
    name = partial(role_name, arms={} if "arm1" in roles else arm_names(names))
    by_heading = {heading: role for role, heading in roles.items()}
    used = file.reading.roles.values() if file.reading else ()  # these come first, and stay put during a change
    with st.container(key="roles", horizontal=True, wrap=False, gap="xxsmall"):
        for n, heading in sorted(enumerate(preview.header), key=lambda column: column[1] not in used):
            role = by_heading.get(heading, "other")
            with st.container(key=f"role_{'other' if role == 'other' else 'used'}_{n}", gap="xxsmall"):
                widgets.bound(
                    st.selectbox,
                    plain(f"Role of {shortened(heading, 100)}"),
                    f"role.{n}",
                    role,
                    partial(open_files.give_role, file, heading),
                    options=list(dict.fromkeys((*_OFFERED, *roles))),
                    format_func=name,
                    label_visibility="collapsed",
                )
                cells = (plain(shortened(row[n], 22)) or "–" for row in preview.rows[:_ROWS])
                st.markdown(f"**{plain(shortened(heading, 100))}**\n\n" + "  \n".join(cells))
    if file.draft and (needed := lacking(roles)):
        st.warning(plain(f"To read it so, also choose: {'; '.join(map(name, needed))}."))
