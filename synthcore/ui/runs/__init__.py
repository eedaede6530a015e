"""The parts of the page of a visitor's runs."""
