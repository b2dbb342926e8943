"""The sidebar, and the widgets that set a scenario or a page."""
