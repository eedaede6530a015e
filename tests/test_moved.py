import importlib

import pytest

from synthcore._moved import MOVED


@pytest.mark.parametrize("old", MOVED)
def test_a_moved_module_imports_by_its_old_name(old):
    package, _, name = old.rpartition(".")
    module = importlib.import_module(MOVED[old])
    assert importlib.import_module(old) is module
    assert getattr(__import__(package, fromlist=[name]), name) is module
