"""Generators side by side: the table, its exports, the figures and the record."""

import csv
import io
import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import synthcore
from benchmarks import intervals
from synthcore.core.errors import InputError

ODD = r"=<b>a|_$1&%</script> [x](y) \z"


@pytest.fixture(scope="module")
def material(mnist):
    training, unseen = intervals.digits(mnist, 600)
    noise = np.random.default_rng(0).normal(0, 0.15, (60, 16, 16))
    sets = {"good": unseen[:60], "too": unseen[60:120], ODD: (unseen[120:180] + noise).clip(0, 1)}
    return sets, training.relabelled(training.labels % 2), unseen[200:500]


@pytest.fixture(scope="module")
def report(material):
    return synthcore.compare(*material)


def test_each_set_has_its_own_scores_and_real_images_are_the_scale(report, material):
    table = report.table
    assert table.index.tolist() == ["good", "too", ODD, "Real images"]
    assert table.images.tolist() == [60] * 4
    alone = synthcore.assess(material[0]["too"], material[1])
    row = table.loc["too"]
    assert (row.spread, row.spread_low, row.spread_high) == pytest.approx(alone.intervals["spread"])
    assert table.loc["good"].log_likelihood_differs_from == ODD
    assert "good and too differ in no score beyond chance." in report.differences
    assert alone.table.index.tolist() == ["The array", "Real images"]
    assert pickle.loads(pickle.dumps(alone)).verdict == alone.verdict


def test_spread_is_not_compared_between_sets_of_other_sizes(material):
    _, training, unseen = material
    table = synthcore.compare({"few": unseen[:12], "many": unseen}, training, copies=False).table
    assert table.loc["few"].spread_differs_from == ""


def test_classes_add_up_to_their_set(material):
    table = synthcore.compare({"a": material[0]["good"]}, material[1], by_class=True).table.loc["a"]
    classes = table.drop("all")
    assert classes.index.tolist() == ["0", "1"]
    whole = table.loc["all"]
    assert np.average(classes.originality, weights=classes.images) == pytest.approx(
        whole.originality
    )
    assert classes.spread.mean() == pytest.approx(whole.spread)


def test_names_stay_text_in_every_format(report):
    assert list(csv.reader(io.StringIO(report.to_csv())))[3][0] == f"'{ODD}"
    assert r"| =\<b\>a\|\_\$1\&%\</script\> [x]\(y) \\z | 60 |" in report.to_markdown()
    latex = report.to_latex()
    assert r"a\textbar{}\_\$1\&\%\textless{}" in latex
    assert not re.search(r"(?<!\\)%", latex)
    assert "<b>a|" not in report.to_html()
    assert json.loads(report.to_json())["table"][2]["set"] == ODD


def test_the_same_inputs_give_the_same_report_which_needs_no_network(report, material):
    page = report.to_html()
    assert page == synthcore.compare(*material).to_html()
    assert list(report.figures) == ["tsne", "originality", "nearest"]
    assert not re.search(r'<(script|link|img)[^>]*(src|href)="(?!data:)', page)
    assert report.record["hashes"]["training"] in page


def test_the_record_follows_each_input_and_setting(report, material):
    sets, training, _ = material
    changed = sets["good"].copy()
    changed[0, 0, 0] = 1
    other = synthcore.compare({"good": changed, "too": sets["too"]}, training, copies=False).record
    ours, theirs = (each["hashes"]["sets"] for each in (report.record, other))
    assert (ours["good"] == theirs["good"], ours["too"] == theirs["too"]) == (False, True)
    assert (other["version"], other["settings"]["copies"]) == (synthcore.__version__, False)


def test_the_command_compares_files_and_assess_pools_them(material, run):
    sets, training, unseen = material
    for name, images in {"a": sets["good"], "b": sets["too"], "t": training.images}.items():
        np.save(name, images)
    np.save("test", unseen)
    given = "a.npy b.npy --training t.npy --no-copies"
    said = json.loads(run(f"compare {given} --reference test.npy -o report.html --json")[1])
    assert [row["set"] for row in said["table"]] == ["a.npy", "b.npy", "Real images"]
    assert said["record"]["hashes"]["sets"]["a.npy"] in Path("report.html").read_text()
    pooled = json.loads(run(f"assess {given} --json")[1])
    assert [row["images"] for row in pooled["table"]] == [120, 60]
    assert pooled["intervals"]["spread"][0] < pooled["spread"]


def test_what_is_no_mapping_of_sets_is_refused(material):
    for wrong in ({}, material[2]):
        with pytest.raises(InputError, match="by its name"):
            synthcore.compare(wrong, material[1])


def test_an_unclamped_networks_output_is_clipped_with_a_notice(material, random):
    unseen = material[2]
    for loose in unseen * 1.13 - 0.08, unseen + random.normal(0, 0.08, unseen.shape):
        for scaled in loose, 255 * loose, 2 * unseen - 1 + loose - unseen:
            read = synthcore.load_collection(scaled)
            assert "clipped from" in read.notices[0]
            pixels = read.images[..., 0] / (255 if read.images.dtype == np.uint8 else 1)
            assert np.abs(pixels - unseen).mean() < 0.04


def test_a_range_settles_what_is_unclear(material, run):
    sets, training, _ = material
    odd = sets["good"] * 5 - 2
    with pytest.raises(InputError, match="value_range= or --range"):
        synthcore.assess(odd, training)
    with pytest.raises(InputError, match="black before white"):
        synthcore.assess(odd, training, value_range=(3, -2))
    plain = synthcore.assess(sets["good"], training.images, copies=False).originality
    np.save("odd", odd)
    for real in training.images, training.images * 5 - 2:
        np.save("real", real)
        said = run("assess odd.npy --training real.npy --no-copies --json --range -2 3")[1]
        assert json.loads(said)["originality"] == pytest.approx(plain, 1e-3)
