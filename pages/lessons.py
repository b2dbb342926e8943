"""Show me, one step at a time."""

import streamlit as st

from metabayes_core import InputError
from pages.teaching import sound_lesson
from pages.views import lessons, lessons_class, lessons_place, lessons_question, shell
from pages.wording.markup import plain

shell.guard()
place = lessons_place.place()
if page := place.leaving_for:
    place.leaving_for = ""
    st.switch_page(f"pages/{page}.py")
lessons_place.recall(place)
lessons.style(place)

room = place.classroom
drawn = room.stamp(place.ticket) if room else None
if room and place.is_lecturer and place.shows_invitation:
    lessons_class.invitation(place, room)
elif room and not place.is_lecturer and (question := room.asking):
    lessons.bar(place)
    lessons_question.show(question, place)
else:
    lessons.bar(place)
    try:
        lesson = sound_lesson(place.lesson)
        if place.step < len(lesson.steps):
            lessons.step(lesson, place)
        else:
            lessons.questions(lesson, place)
    except InputError as error:
        st.error(plain(str(error)), title="This lesson cannot be shown")

lessons_place.keep(place)
if room:
    lessons_class.watch(room, place.ticket, drawn)
