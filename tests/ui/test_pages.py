import asyncio
import io
import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from PIL import Image

import synthcore
from synthcore.assets.textures import sample_texture
from synthcore.media.masks.marks import Box, Marks, Stamp
from synthcore.media.pictures.pixels import to_dtype
from synthcore.media.pictures.writing import encode_image
from synthcore.runs.scheduling import queue, runner
from synthcore.runs.storage.store import RunStore
from synthcore.ui.server import names, web, workers
from synthcore.ui.shell import PAGES, gate
from synthcore.ui.state import services
from tests.runs.waiting import AtOnce, ByHand

PHOTO = sample_texture("Pebbles").pixels[:40, :50]
QUICK = {
    "complete": {"offsets": "4"},
    "texture": {"width": "16", "height": "16", "steps": "1", "scales": "2"},
    "style": {"size": "32", "steps": "1"},
}


def saved(image, kind, **options):
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def turned():
    exif = Image.Exif()
    exif[274] = 6
    return saved(Image.fromarray(PHOTO).convert("CMYK"), "JPEG", exif=exif)


GOOD = {
    "cmyk, turned.PNG": turned(),
    "**palette** <b>.gif": saved(Image.fromarray(PHOTO).quantize(), "GIF"),
    "one bit.bmp": saved(Image.fromarray(PHOTO[..., 0] > 128), "BMP"),
    "deep.png": encode_image(to_dtype(PHOTO, np.uint16)),
    "grey with alpha.tif": encode_image(
        np.dstack([PHOTO[..., 0], np.uint8(255 - 255 * np.eye(40, 50))]), ".tif"
    ),
    "flat.webp": encode_image(np.full_like(PHOTO, 90), ".webp"),
}
BAD = {"empty.png": b"", "cut.png": encode_image(PHOTO)[:900], "../=text.jpg": b"hello"}


def faults(app):
    return [element.value for element in (*app.exception, *app.error)]


@pytest.mark.parametrize(
    ("page", "label"),
    [
        ("complete", "Your photo"),
        ("texture", "Your example"),
        ("texture", "A picture to start from"),
        ("style", "Your photo"),
        ("style", "Your style"),
    ],
)
def test_ordinary_files_give_a_result_and_others_a_message_that_costs_nothing(
    open_page, page, label
):
    app = open_page(page, **QUICK[page])
    app.session_state["texture.more"] = True
    app.run()

    def give(name, data):
        app.session_state["texture.more"] = True  # AppTest forgets that an expander is open.
        uploader = next(each for each in app.file_uploader if each.label == label)
        uploader.set_value(
            [(name, data, "")] if uploader.accept_multiple_files else (name, data, "")
        ).run()
        return app.session_state[f"draft.{page}"].live

    shown = set()
    for name, data in GOOD.items():
        shown.add(last := give(name, data).current.id)
        assert faults(app) == [], name
    assert len(shown) == len(GOOD)
    for name, data in BAD.items():
        assert give(name, data).current.id == last
        assert (len(app.error), len(app.exception)) == (1, 0), name
    if label.startswith("Your"):
        assert give("dot.png", encode_image(PHOTO[:1, :1])).current.id == last
        assert "1×1 pixels" in app.error[0].value


@pytest.mark.parametrize(("page", "method"), [("texture", "texture"), ("generator", "train")])
def test_an_unevenly_lit_upload_is_evened_and_gets_its_switch(open_page, page, method):
    app = open_page(page, **QUICK.get(page, {}))
    if method == "train":
        app.session_state["generator.mode"] = "Train"
        app.run()
    pebbles = sample_texture("Pebbles").pixels

    def give(pixels):
        uploader = next(each for each in app.file_uploader if each.label == "Your example")
        uploader.set_value([("wall.png", encode_image(np.uint8(pixels)), "")]).run()
        assert faults(app) == []
        return [each for each in app.sidebar.toggle if each.label == "Even the light"]

    draft = app.session_state[f"draft.{method}"]
    (switch,) = give(pebbles * np.linspace(0.4, 1, len(pebbles))[:, None, None])
    assert draft.parameters.even_light
    switch.set_value(False).run()
    assert not draft.parameters.even_light
    draft.change(zoom=0.5)
    for name, zoom in ("Grass", 1), ("Yours", 0.5):
        next(each for each in app.pills if each.label == "Example").set_value(name).run()
        assert (draft.parameters.zoom, draft.parameters.even_light) == (zoom, False)
    assert give(pebbles * np.linspace(1, 0.4, len(pebbles))[:, None, None])[0].value
    assert (give(pebbles[::-1]), draft.parameters.even_light) == ([], False)


def test_a_card_leaves_out_the_settings_that_had_no_effect(open_page):
    app = open_page("texture", task="tile", steps="1", zoom="0.5", even_light="true")
    app.switch_page("pages/runs.py").run()
    cards = "".join(each.proto.body for each in app.get("html"))
    assert "<p>Live · Task: Tile · Steps: 1</p>" in cards


@settings(max_examples=10, suppress_health_check=list(HealthCheck))
@given(
    st.dictionaries(
        st.sampled_from(
            ["run", "preset", "zoom", "task", "tile", "seed", "examples", "patch", "other"]
        ),
        st.text(max_size=40)
        | st.sampled_from(["-1", "nan", "1e99", "0" * 32, "../..", "inpaint", "true"]),
        min_size=1,
    )
)
def test_any_url_gives_a_working_page(open_page, query):
    app = open_page("texture", **QUICK["texture"] | query)
    assert faults(app) == []
    assert app.session_state["draft.texture"].live.current


def test_a_visitor_past_a_limit_is_told_and_keeps_the_last_result(
    open_page, configure, monkeypatch
):
    monkeypatch.setattr(queue, "_MINUTE", 3600)
    configure(max_runs_a_minute=1)
    app = open_page("texture", **QUICK["texture"])
    next(button for button in app.button if button.label == "Shuffle").click().run()
    assert "Wait a little" in app.warning[0].value
    assert app.session_state["draft.texture"].live.finished.parameters.seed == 0


@pytest.mark.parametrize("page", list(PAGES))
@pytest.mark.parametrize(
    "settings", [{"password": "sesame"}, {"login": True}], ids=["password", "login"]
)
def test_the_gate_stands_before_every_page(open_page, configure, page, settings):
    configure(**settings)
    app = open_page(page, run="0" * 32)
    assert [button.label for button in app.button] == [
        "Enter" if "password" in settings else "Sign in"
    ]
    assert (len(app.warning), len(app.sidebar), services.store().runs()) == (0, 0, [])


def test_only_the_password_opens_the_gate(open_page, configure, monkeypatch):
    configure(password="sesame")
    monkeypatch.setattr(gate, "_PAUSE", 0)
    app = open_page("runs")
    for given_password, opens in (("", False), ("Sesame", False), ("sesame", True)):
        app.text_input[0].set_value(given_password)
        app.button[0].click().run()
        assert bool(app.info) == opens


@pytest.mark.parametrize(
    ("user", "admitted"),
    [({"email": "Ann@Example.org", "email_verified": True}, [True, True]),
     ({"email": "ann@example.org.test", "email_verified": True}, [False, False]),
     ({"email": "ann@example.org", "email_verified": "false"}, [False, False]),
     ({"email": "ann@example.org"}, [False, True])],
)  # fmt: skip
def test_a_login_admits_only_the_allowed_addresses_that_are_verified_or_trusted(
    open_page, configure, monkeypatch, user, admitted
):
    configure(login=True, allowed_emails="bob@other.test, *@example.org")
    monkeypatch.setattr(gate.st, "user", {"is_logged_in": True, **user})
    for trusted, expected in zip((False, True), admitted, strict=True):
        configure(trust_emails=trusted)
        assert bool(open_page("runs").info) == expected


def test_a_widget_that_the_browser_draws_late_starts_from_the_current_value(open_page):
    app = open_page("texture", **QUICK["texture"], zoom="0.5")
    app.session_state["texture.advanced"] = True
    zoom, scales = (
        app.run().select_slider(key="texture.zoom").proto,
        app.slider(key="texture.scales").proto,
    )
    assert (zoom.options[int(zoom.default[0])], list(scales.default)) == ("0.5", [2])
    assert app.toggle(key="texture.tile").proto.default


def test_a_closed_section_draws_nothing_and_opens_when_it_comes_into_use(open_page):
    app = open_page("texture", **QUICK["texture"])
    assert not app.multiselect
    uploader = next(each for each in app.file_uploader if each.label == "Your example")
    uploader.set_value([(name, data, "") for name, data in list(GOOD.items())[:2]]).run()
    assert [each.label for each in app.multiselect] == ["Mix with"]


def test_a_texture_says_what_structure_was_chosen_for_it(open_page):
    def said(**query):
        app = open_page("texture", **QUICK["texture"], **query)
        chosen = app.session_state["draft.texture"].live.current.result.structure
        return any(f"chose Structure {chosen:g}." in each.value for each in app.caption)

    assert said()
    assert not said(structure="0.4")


def test_an_assessment_has_a_cover_among_the_runs(open_page):
    app = open_page("texture", **QUICK["texture"])
    next(each for each in app.button if each.label == "Assess").click().run()
    app.switch_page("pages/runs.py").run()
    covers = [each.proto.body for each in app.get("html") if 'class="cover"' in each.proto.body]
    assert len(covers) == 2
    assert all("<img" in cover for cover in covers)


@pytest.mark.parametrize(
    ("page", "label"),
    [("texture", "Your example"), ("style", "Your style"), ("complete", "Your photo")],
)
def test_an_assessed_example_keeps_the_name_of_its_file(open_page, page, label):
    app = open_page(page, **QUICK[page] | {"zoom": "0.5"})
    uploader = next(each for each in app.file_uploader if each.label == label)
    file = "mine.png", encode_image(np.tile(PHOTO, (4, 4, 1))), ""
    uploader.set_value([file] if uploader.accept_multiple_files else file).run()
    if page == "complete":
        stamp = Stamp(layer="hole", box=Box(9, 9, 4, 4), pixels=np.ones((4, 4), bool))
        marks = RunStore(services.store().home).put(Marks().adding(stamp))
        app.session_state["draft.complete"].put(marks=marks)
    next(each for each in app.run().button if each.label == "Assess").click().run()
    assert next(card for card in cards(app) if "Assess," in card)[0] == "mine.png"


def cards(app):
    app.switch_page("pages/runs.py").run()
    bodies = (each.proto.body for each in app.get("html"))
    return [re.sub("<.+?>", " ", body).split() for body in bodies if 'class="run"' in body]


def test_the_list_of_runs_has_one_card_for_a_painting_and_deleting_it_leaves_nothing(open_page):
    app = open_page("complete", **QUICK["complete"])
    app.file_uploader[0].set_value(("my garden.png", encode_image(PHOTO), "")).run()
    draft, store, marks = app.session_state["draft.complete"], services.store(), Marks()
    for top in (5, 15, 25):
        stamp = Stamp(layer="hole", box=Box(top, 9, 4, 4), pixels=np.ones((4, 4), bool))
        draft.put(marks=RunStore(store.home).put(marks := marks.adding(stamp)))
        app.run()
    last, photo = draft.live.current.id, draft.reference("photo")
    own, opening = cards(app)
    assert (own[:2], own[-4:], opening[0]) == (
        ["my", "garden.png"],
        ["Live", "·", "Sources:", "4"],
        "Rocket",
    )
    app.button(key=f"delete.{last}").click().run()
    assert [card[0] for card in cards(app)] == ["Rocket"]
    assert photo.removeprefix("blob:") not in [path.stem for path in store.home.rglob("*")]


def test_deleting_all_clears_the_pages_of_a_photo_that_another_visitor_has_too(open_page):
    for _ in range(2):
        app = open_page("complete", **QUICK["complete"])
        app.file_uploader[0].set_value(("both.png", encode_image(PHOTO), "")).run()
    photo = app.session_state["draft.complete"].reference("photo")
    app.switch_page("pages/runs.py").run()
    next(each for each in app.button if each.label == "Delete all my runs").click().run()
    app.switch_page("pages/complete.py").run()
    assert services.store().holds(photo)
    assert app.session_state["draft.complete"].reference("photo") != photo


def test_ones_own_generator_stays_beside_the_shipped_ones(open_page, tmp_path):
    synthcore.train_generator(PHOTO, steps=1, crop=64).generator.save(tmp_path / "g.safetensors")
    app = open_page("generator", width="64", height="64")
    app.file_uploader[0].set_value(("g", (tmp_path / "g.safetensors").read_bytes(), "")).run()
    draft = app.session_state["draft.sample"]
    own = draft.reference("generator")
    for name in "Pebbles", "Yours":
        app.pills[0].set_value(name).run()
        assert (draft.reference("generator") == own, faults(app)) == (name == "Yours", [])


def test_a_name_does_not_say_twice_what_was_done(open_page):
    app = open_page("complete", **QUICK["complete"])
    app.file_uploader[0].set_value(("lake-removed.png", encode_image(PHOTO), "")).run()
    run = app.session_state["draft.complete"].live.run_id
    (owner,) = services.ledger().makers(run)
    assert names.file_stem(services.store(), owner, run) == "lake-removed"


def test_deleting_a_run_leaves_the_work_on_other_pages(open_page):
    app = open_page("complete", **QUICK["complete"])
    app.file_uploader[0].set_value(("kept.png", encode_image(PHOTO), "")).run()
    inputs = app.session_state["draft.complete"].inputs
    app.switch_page("pages/generator.py").run()
    other = app.session_state["draft.sample"].live.run_id
    app.switch_page("pages/runs.py").run().button(key=f"delete.{other}").click().run()
    assert "draft.sample" not in app.session_state
    assert (
        app.switch_page("pages/complete.py").run().session_state["draft.complete"].inputs == inputs
    )


def test_a_page_whose_photo_was_deleted_in_another_tab_goes_back_to_a_sample(open_page):
    app = open_page("complete", **QUICK["complete"])
    app.file_uploader[0].set_value(("gone.png", encode_image(PHOTO), "")).run()
    draft = app.session_state["draft.complete"]
    photo, (owner,) = draft.reference("photo"), services.ledger().makers(draft.live.run_id)
    services.ledger().delete(owner, None)
    app.run()
    assert not app.error
    assert app.session_state["draft.complete"].reference("photo") != photo


def test_an_example_that_comes_after_its_images_does_not_drop_them(open_page):
    app = open_page("texture", **QUICK["texture"])
    next(each for each in app.button if each.label == "Assess").click().run()
    draft = app.switch_page("pages/assess.py").run().session_state["draft.assess-images"]
    before = dict(draft.inputs)
    app.file_uploader[0].set_value(("other.png", encode_image(PHOTO), "")).run()
    assert (draft.inputs["images"], draft.inputs["example"] == before["example"]) == (
        before["images"],
        False,
    )


def test_long_work_goes_on_when_another_run_opens_on_its_page(open_page, monkeypatch):
    app = open_page("texture", **QUICK["texture"])
    earlier = app.session_state["draft.texture"].live.run_id
    monkeypatch.setattr(AtOnce, "start", ByHand.start)
    next(each for each in app.button_group if each.label == "Preset").set_value("paper").run()
    next(each for each in app.button if each.label == "Run").click().run()
    long = app.session_state["draft.texture"].live.run_id
    app.switch_page("pages/runs.py").run().button(key=f"open.{earlier}").click().run()
    assert app.session_state["draft.texture"].live.current.id == earlier
    assert not services.store().is_cancelled(long)
    assert "Your long run goes on" in app.toast[0].value


def test_a_dead_link_says_why_it_may_be_dead(open_page):
    said = open_page("texture", run="1" * 32, **QUICK["texture"]).warning[0].value
    assert all(words in said for words in ("not its result", "deleted", "never shared"))


def test_an_upload_that_the_store_has_no_room_for_is_refused(open_page, configure, random):
    app = open_page("texture", **QUICK["texture"])
    before, blobs = app.session_state["draft.texture"].inputs, services.store().blobs()
    configure(store_mb=sum(path.stat().st_size for path in blobs) / 1e6 + 1)
    large = encode_image(random.integers(256, size=(800, 800, 3), dtype=np.uint8))
    app.file_uploader[0].set_value([("large.png", large, "")]).run()
    assert "store is full" in app.error[0].value
    assert (app.session_state["draft.texture"].inputs, services.store().blobs()) == (before, blobs)


def test_a_gpu_that_cannot_be_used_is_named_at_the_start_and_on_the_page(
    open_page, monkeypatch, caplog
):
    async def start_and_end():
        async with web.lifespan(None):
            pass

    monkeypatch.setattr(workers, "gpu_fault", lambda: "The card is too old")
    workers.gpu_notice.cache_clear()
    asyncio.run(start_and_end())
    captions = [each.value for each in open_page("runs").caption]
    workers.gpu_notice.cache_clear()
    assert "The card is too old The CPU does the work" in caplog.text
    assert "The card is too old" in captions[0]


@pytest.mark.parametrize(("side", "zoom"), [(8, 1), (300, 0.5)])
def test_a_texture_grown_from_the_home_page_holds_more_than_the_photo(
    open_page, monkeypatch, side, zoom
):
    monkeypatch.setattr(runner, "executor_for", lambda home, *_: ByHand(home))
    app = open_page("home")
    app.file_uploader[0].set_value(("mine.png", encode_image(np.eye(side)), "")).run()
    next(each for each in app.button if each.label.startswith("Grow")).click().run()
    draft = app.session_state["draft.texture"]
    assert services.store().inputs(draft._request())["examples"][0].pixels.shape == (side, side)
    assert (draft.parameters.width, draft.parameters.zoom) == (512, zoom)


def test_two_ticked_runs_are_compared_by_their_settings(open_page):
    app = open_page("generator", width="64", height="64")
    app.session_state["draft.sample"].change(tile=True)
    app.run().switch_page("pages/runs.py").run()
    for box in app.checkbox:
        box.check()
    assert app.run().table[0].value.to_numpy().tolist() == [["Seamless tile", "on", "off"]]
