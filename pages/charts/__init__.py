"""Vega-Lite charts. Each builder returns a `Figure`: a specification, and the data that fill it."""
