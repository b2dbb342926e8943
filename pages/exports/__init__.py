"""Figures, tables, reports and scripts to take away."""
