"""Plays a page's charts and sentences while a slider moves, with no rerun.

A page shows *parts*, each made by a pure function of the workspace. A *frame* is all its parts for one step of one
slider, and a *reel* is that slider's frames. The browser asks for them over HTTP, and the release commits the value.
"""
