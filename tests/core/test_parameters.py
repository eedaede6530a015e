import numpy as np
import pytest

from synthcore.core.errors import InputError
from synthcore.core.parameters import from_preset
from synthcore.core.progress import Step, finish, within
from synthcore.core.settings import settings
from synthcore.methods.patch_synthesis.parameters import GenerateParameters, presets
from synthcore.runs.catalogue.registry import METHODS


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"count": 0}, "count should be greater than or equal to 1, not 0"),
        ({"coherence": float("nan")}, "coherence should be a finite number"),
        ({"neighbors": 3}, "Did you mean neighbours"),
        ({"start": "x"}, "start should be 'test', 'mixture' or 'drawing'"),
    ],
)
def test_a_bad_value_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        GenerateParameters().changed(**changes)


def test_numpy_numbers_are_taken_as_numbers():
    changed = GenerateParameters().changed(label=np.int64(5), count=np.int32(3))
    assert (changed.label, changed.count) == ("5", 3)


def test_an_unknown_preset_lists_the_known():
    with pytest.raises(InputError, match="live, quality, paper"):
        from_preset(presets((32, 32)), "best", {})


def test_a_preset_keeps_what_to_make_and_resets_how():
    mine = GenerateParameters(label="3", count=9, neighbours=2)
    chosen = mine.with_preset(presets((32, 32))["paper"])
    assert chosen == presets((32, 32))["paper"].changed(label="3", count=9)


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_every_slider_stop_is_valid(method):
    for control in method.parameters.controls():
        for stop in control.stops:
            assert (
                getattr(method.parameters().changed(**{control.name: stop}), control.name) == stop
            )


def test_a_bad_setting_names_its_variable(configure):
    configure(device="tpu")
    with pytest.raises(InputError, match="SYNTHCORE_DEVICE should be"):
        settings()


def test_a_part_reports_its_share_of_the_whole():
    def part():
        yield Step(0.5, "half")
        return "result"

    steps = []
    assert finish(within(part(), 0.2, 0.4), steps.append) == "result"
    assert steps == [Step(0.4, "half")]
