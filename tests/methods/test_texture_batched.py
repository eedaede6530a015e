"""All scales at once, against a scale at a time."""

import numpy as np
import pytest

import synthcore
from synthcore.assets.textures import sample_texture
from synthcore.methods.texture import fast, matcher
from synthcore.methods.texture.batched import solver

PEBBLES = sample_texture("Pebbles").pixels[:64, :72] / 255
HOLE = np.pad(np.ones((20, 25), bool), ((20, 24), (20, 27)))
SIZE = {"structure": 0, "width": 33, "height": 40, "steps": 2, "scales": 3}
CASES = {
    "tile": lambda: synthcore.synthesize_texture(PEBBLES, **SIZE),
    "start": lambda: synthcore.synthesize_texture(
        PEBBLES, tile=False, start=PEBBLES[::-1], patch=5, **SIZE
    ),
    "hole": lambda: synthcore.inpaint_texture(PEBBLES, HOLE, steps=2, structure=0),
    "restless": lambda: synthcore.synthesize_texture(PEBBLES, **SIZE),
}


@pytest.mark.parametrize("name", CASES)
def test_both_ways_take_the_same_steps(configure, monkeypatch, name):
    configure(backend="torch", device="cpu")
    shaken, shake = [], solver.Batched._shaken
    monkeypatch.setattr(solver, "_LOOK_EVERY", 1)
    monkeypatch.setattr(solver.Batched, "_shaken", lambda *given: shaken.append(1) or shake(*given))
    for module in (solver, matcher) * (name == "restless"):
        monkeypatch.setattr(module, "is_restless", lambda unrest, _: unrest > 0)
    batched = CASES[name]()
    assert shaken or name != "restless"
    monkeypatch.setattr(fast, "suits", lambda *_: False)
    separate = CASES[name]()
    assert np.abs(batched.image - separate.image).mean() < 1e-3
    assert batched.losses == pytest.approx(separate.losses, rel=0.01, nan_ok=True)
    assert len(batched.stages) == len(separate.stages) > 1


def test_a_canvas_whose_tables_would_not_fit_goes_a_scale_at_a_time(configure, monkeypatch):
    configure(backend="torch", device="cpu", max_memory_mb=5)
    monkeypatch.setattr(fast, "Batched", None)
    assert CASES["tile"]().image.shape == (40, 33, 3)
