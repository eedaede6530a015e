"""What surrounds every page: navigation, the gate, style, and errors as plain messages."""

from synthcore.ui.shell.navigation import open_page, run
from synthcore.ui.state.address import PAGES

__all__ = ["PAGES", "open_page", "run"]
