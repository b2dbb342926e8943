"""The dashboard's entry point: the navigation, then the page inside the frame that all pages share."""

from pages.views import shell

shell.run(shell.navigation())
