import re
from pathlib import Path

import numpy as np

from synthcore.core.settings import Settings, variable
from synthcore.methods.completion.parameters import CompleteParameters
from synthcore.methods.patch_synthesis.parameters import GenerateParameters
from synthcore.methods.style.parameters import StyleParameters
from synthcore.methods.texture.generator.parameters import TrainParameters
from synthcore.methods.texture.parameters import TextureParameters

DOCS = Path(__file__).parents[1] / "docs"


def page(name):
    return (DOCS / f"{name}.md").read_text("utf-8")


def test_the_library_example_runs():
    names = {}
    exec(re.findall(r"```python\n(.*?)```", page("library"), re.DOTALL)[0], names)
    assert names["least_original"].shape == (32, 32)
    assert np.allclose(names["filled"], names["photo"], atol=1e-6)
    assert (names["endless"].shape, names["painted"].shape) == ((480, 640, 3), (48, 64, 3))


def test_every_setting_and_parameter_is_documented():
    for name, words in {
        "settings": map(variable, Settings.model_fields),
        "patch-synthesis": GenerateParameters.model_fields,
        "completion": CompleteParameters.model_fields.keys() - {"seed"},
        "texture": {*TextureParameters.model_fields, *TrainParameters.model_fields} - {"seed"},
        "style": StyleParameters.model_fields.keys() - {"seed"},
    }.items():
        assert [word for word in words if f"`{word}`" not in page(name)] == []
