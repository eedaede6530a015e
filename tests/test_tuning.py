import pytest

import synthcore
from synthcore.core.errors import InputError


def test_tuning_leads_away_from_settings_that_copy(fives):
    collection = synthcore.load_collection(fives[0][:600])
    tuning = synthcore.tune(collection, neighbours=2, count=40, trials=10)
    start = tuning.trials[0]
    assert (len(tuning.trials), start.parameters["neighbours"]) == (10, 2)
    assert tuning.best.merit > start.merit
    assert tuning.unbeaten()[tuning.trials.index(tuning.best)]
    again = synthcore.generate(collection, count=40, **tuning.best.parameters)
    assert synthcore.assess(again, collection).originality == tuning.best.originality
    assert tuning.best.originality > start.originality


def test_too_few_images_to_hold_out_get_a_message(fives):
    with pytest.raises(InputError, match="about 20 images a class"):
        synthcore.tune(fives[0][:6])
