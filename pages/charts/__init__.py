"""Altair charts. Each builder returns a `Figure`: one of a few drawings, with the parameters and data that fill it."""
