"""What the assessment's page says and shows."""

import numpy as np
import pytest

import synthcore
from synthcore.assessment import cards
from synthcore.assessment.comparison import compare
from synthcore.assessment.impostors import IMPOSTORS, impostor
from synthcore.assessment.parameters import AssessParameters
from synthcore.assessment.result import Comparison
from synthcore.assessment.verdict import verdict
from synthcore.core.progress import finish
from synthcore.media.collections.collection import Collection
from synthcore.runs.catalogue.registry import ASSESS
from synthcore.runs.scheduling.worker import execute
from synthcore.runs.storage.request import Request
from synthcore.runs.storage.store import RunStore
from synthcore.ui.server import sprites


@pytest.fixture(scope="module")
def training(fives):
    return Collection.of("Fives", fives[0][:400, ..., None]).with_held_out()


@pytest.fixture(scope="module")
def compared(training):
    sets = tuple(impostor(name, training, 40) for name in IMPOSTORS)
    return finish(compare(AssessParameters(), training, sets))


def test_each_cheat_is_named_for_what_it_does_and_real_images_pass(compared):
    said = {row.name: verdict(row.scores) for row in compared.rows}
    faults = {"Copier": "copied", "Blurrer": "blur", "Splicer": "rough", "One trick": "repetitive"}
    for name, fault in faults.items():
        assert fault in said[name].headline.lower()
    assert "in disguise" in str(said["Copier"])
    assert [name for name, each in said.items() if each.sound] == ["Real images"]


def test_a_few_images_are_not_called_varied(compared, training):
    few = finish(compare(AssessParameters(limit=6), training)).rows[0]
    assert verdict(compared.rows[-2].scores).headline == "New, sharp and varied"
    assert verdict(few.scores).headline == "Too few to tell"


def test_a_high_likelihood_that_comes_from_blur_is_called_so(compared):
    blurred = compared.rows[1].scores.model_copy(update={"log_likelihood": -1.0})
    assert "high likelihood means blur" in str(verdict(blurred))


def test_a_suspects_source_is_shown_aligned(compared, training):
    row = compared.rows[0]
    each = row.scores.per_image
    for index in np.flatnonzero(each.copy)[:10]:
        sources = cards.aligned_source(row, index, training), training.images[each.source[index]]
        aligned, plain = np.corrcoef([x.ravel() for x in (row.images[index], *sources)])[0, 1:]
        assert aligned > max(0.9, plain)


def test_a_notice_that_several_sets_share_appears_once(compared):
    def noting(row, *notices):
        return row.model_copy(update={"scores": row.scores.model_copy(update={"notices": notices})})

    rows = [noting(row, "All.", *["Two."] * (n < 2)) for n, row in enumerate(compared.rows)]
    assert compared.model_copy(update={"rows": rows}).notices == ["All.", "Copier, Blurrer: Two."]


def test_the_sheet_has_each_points_image_and_then_its_nearest(training, tmp_path):
    store = RunStore(tmp_path)
    inputs = {"training": store.put(training), "sets": (store.put(training.subset(np.arange(5))),)}
    run = store.create(Request.of(ASSESS, AssessParameters(copies=False), inputs))
    execute(store.home, run)
    result = store.get(f"run:{run}", Comparison)
    sheet = synthcore.read_image(sprites.sheet(store, run)).pixels
    cells = sheet.reshape(len(sheet) // 32, 32, -1, 32).swapaxes(1, 2).reshape(-1, 32, 32, 1)
    real, points = result.rows[1], 15 + len(result.training_sample)
    assert (cells[5:10] == real.images).all()
    assert (cells[15:points] == training.images[result.training_sample]).all()
    assert (cells[points + 5 : points + 10] == training.images[real.scores.per_image.nearest]).all()
