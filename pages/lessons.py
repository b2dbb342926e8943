"""Show me, one step at a time."""

import streamlit as st

from metabayes_core import InputError
from pages.teaching import lessons
from pages.views import lessons as lesson_views
from pages.views import lessons_place, shell
from pages.wording.markup import plain

shell.guard()
place = lessons_place.place()
if page := place.leaving_for:
    place.leaving_for = ""
    st.switch_page(f"pages/{page}.py")
lesson = lessons()[place.lesson]

try:
    if isinstance(lesson, InputError):
        raise lesson
    with st.container(key="lesson", gap="xsmall"):
        if place.step < len(lesson.steps):
            lesson_views.step(lesson, place)
        else:
            lesson_views.questions(lesson, place)
except InputError as error:
    st.error(plain(str(error)), title="This lesson cannot be shown")
