import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import ImageCms

import synthcore
from synthcore.assets.photos import sample_photo
from synthcore.assets.textures import sample_texture
from synthcore.media.collections.sheets import contact_sheet
from synthcore.media.pictures.writing import encode_image
from synthcore.methods.patch_synthesis.parameters import GenerateParameters

PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def test_the_command_gives_what_the_library_gives(run):
    expected = synthcore.generate("mnist", label=5, count=6, seed=2, cycle_spinning=False).images
    for output in ("d.npy", "d.PNG"):
        assert (
            run(f"generate mnist --label 5 --count 6 --seed 2 --no-cycle-spinning -o {output}")[0]
            == 0
        )
    assert np.array_equal(np.load("d.npy"), expected)
    assert np.array_equal(synthcore.read_image("d.PNG").pixels, contact_sheet(expected))


@pytest.mark.parametrize("output", ["digits", "digits.zip"])
def test_written_images_can_be_assessed_with_their_labels(run, output):
    assert json.loads(run(f"generate mnist --count 20 -o {output} --json")[1])["shape"] == [
        20,
        32,
        32,
    ]
    scores = json.loads(run(f"assess {output} --training mnist --json -o each.csv")[1])
    expected = synthcore.assess(synthcore.generate(count=20))
    assert scores["log_likelihood"] == pytest.approx(expected.log_likelihood, abs=0.1)
    assert (scores["images"], scores["notices"]) == (20, [])
    assert len(np.loadtxt("each.csv", str, delimiter=",")) == 21


def test_a_folder_of_earlier_results_is_not_overwritten(run):
    assert [run("generate mnist --count 2 -o digits")[0] for _ in range(2)] == [0, 2]


def test_own_collections_can_be_aligned_and_tuned(run, fives):
    np.save("own.npy", fives[0][:80, 2:30, 2:30])
    status, _, notices = run("generate own.npy --align --mirror --count 2 -o made.npy")
    assert (status, np.load("made.npy").shape) == (0, (2, 32, 32))
    assert "Padded 80 images" in notices
    assert len(json.loads(run("tune own.npy --trials 3 --count 4 --json")[1])["trials"]) == 3


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("generate mnist --count 0 -o x.png", "count should be"),
        ("generate mnist --count many -o x.png", "not a valid integer"),
        ("generate mnist -o x.docx", "Cannot write x.docx"),
        ("generate mnist", "--output"),
        ("generate nowhere -o x.png", "nowhere is not a file"),
        ("assess nothing.npy --training mnist", "nothing.npy is not a file"),
        ("paint", "No such command"),
    ],
)
def test_bad_input_is_one_line_and_status_2(run, line, message):
    status, printed, errors = run(line)
    assert (status, printed, errors.count("\n")) == (2, "", 1)
    assert message in errors


def test_every_parameter_has_a_flag(run):
    text = run("generate --help")[1]
    assert all(f"--{name.replace('_', '-')}" in text for name in GenerateParameters.model_fields)


@pytest.mark.slow
def test_doctor_reports_device_back_ends_and_assets(run):
    report = json.loads(run("doctor --json")[1])
    assert report["device"] in ("cpu", "cuda", "mps")
    assert (report["backends"]["torch"], report["assets"]["mnist"]) == ("works", "ready")
    assert list(report["assets"])[-6:] == [
        "resnet18",
        "dinov2",
        "sam2",
        "vgg16",
        "vgg19",
        "inception",
    ]
    assert set(report["backends"]) == {"fused", "torch", "keops"}
    assert {report["workers"], *report["methods"].values()} == {"works"}
    assert {"generate", "complete", "texture", "train", "style"} < set(report["methods"])


def test_the_command_and_the_pages_import_no_engine():
    program = """
import importlib, pkgutil, sys, synthcore.cli, synthcore.ui
for module in pkgutil.walk_packages(synthcore.ui.__path__, "synthcore.ui."):
    importlib.import_module(module.name)
print(sorted({"torch", "numba", "sklearn"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"


def test_a_photo_keeps_its_depth_alpha_and_profile(run, random):
    photo = random.integers(30_000, 65_535, (40, 60, 4), np.uint16)
    mask = np.pad(np.full((10, 10), 255, np.uint8), ((15, 15), (25, 25)))
    Path("photo.png").write_bytes(encode_image(photo, profile=PROFILE))
    Path("mask.png").write_bytes(encode_image(mask))
    assert run("complete photo.png --mask mask.png -o out.tif")[0] == 0
    written = synthcore.read_image("out.tif")
    assert written.profile == PROFILE
    assert np.array_equal(written.pixels, synthcore.complete(photo, mask).image)
    assert run("complete photo.png --mask mask.png --alternatives 2 -o fill.png")[0] == 0
    fills = [synthcore.read_image(name).pixels for name in ("fill.png", "fill-2.png")]
    assert np.array_equal(fills, synthcore.complete(photo, mask, alternatives=2).alternatives)


def test_a_folder_goes_on_past_a_bad_file(run, random):
    photo, mask = random.random((40, 60, 3)), np.eye(40, 60)
    files = {"a.jpg": photo, "a_mask.png": mask, "b.png": None, "b-mask.png": mask, "c.png": photo}
    Path("in").mkdir()
    for name, image in (files | {"d.PNG": photo, "D_mask.png": mask}).items():
        Path("in", name).write_bytes(b"broken" if image is None else encode_image(image))
    status, printed, _ = run("complete in --mask in -o out --json")
    errors = [outcome.get("error", "") for outcome in json.loads(printed)["photos"]]
    assert status == 1
    assert [bool(error) for error in errors] == [False, True, True, False]
    assert ("not an image" in errors[1], "no mask named c" in errors[2]) == (True, True)
    assert sorted(path.name for path in Path("out").iterdir()) == ["a.jpg", "d.PNG"]
    assert run("complete in --mask in -o in")[0] == 2


def test_textures_are_made_filled_and_assessed_with_their_maps(run):
    example = sample_texture("Pebbles").pixels[:32, :32]
    for name, image in {"e": example, "h": example[..., 0], "m": np.eye(32)}.items():
        Path(f"{name}.png").write_bytes(encode_image(image))
    assert run("texture e.png --width 30 --height 20 --steps 1 --map height h.png -o t.png")[0] == 0
    made = synthcore.synthesize_texture(
        example, width=30, height=20, steps=1, maps={"height": "h.png"}
    )
    assert np.array_equal(synthcore.read_image("t.png").pixels, made.image)
    assert np.array_equal(synthcore.read_image("t_height.png").pixels, made.maps["height"])
    assert run("inpaint-texture e.png --mask m.png --steps 1 -o f.png")[0] == 0
    rows = json.loads(run("assess-texture t.png f.png --example e.png --json")[1])["images"]
    assert [row["name"] for row in rows] == ["t.png", "f.png"]
    assert rows[1]["gram"] < rows[0]["gram"]


def test_a_generator_is_trained_and_sampled_and_a_photo_is_stylized(run):
    assert (
        run("train-generator grass --region 0 0 32 32 --steps 2 --crop 64 -o g.safetensors")[0] == 0
    )
    assert json.loads(run("sample g.safetensors --width 50 -o s.png --json")[1])["shape"] == [
        512,
        50,
        3,
    ]
    made = json.loads(run("stylize cat s.png --size 48 --steps 1 -o p.jpg --json")[1])
    assert (made["shape"], made["network"]) == ([36, 48, 3], "ResNet-18")
    assert sorted(path.name for path in Path().iterdir()) == ["g.safetensors", "p.jpg", "s.png"]


def test_a_sample_photo_has_its_own_mask_and_gives_way_to_a_file_of_its_name(run):
    assert run("complete rocket --offsets 8 -o out.png")[0] == 0
    photo = sample_photo("rocket").pixels
    changed = (synthcore.read_image("out.png").pixels != photo).any(2)
    assert (changed[150:350, 315:330].mean() > 0.9, changed[:, :250].any()) == (True, False)
    Path("rocket").write_bytes(encode_image(photo[:20, :30]))
    assert synthcore.complete("rocket", np.eye(20, 30)).image.shape == (20, 30, 3)


def test_a_command_imports_only_what_it_needs_and_its_output_outlasts_the_quick_exit(tmp_path):
    command = (
        "-X importtime -m synthcore texture pebbles --width 16 --height 16 --steps 1 --json -o"
    )
    ended = subprocess.run(
        [sys.executable, *command.split(), tmp_path / "t.png"], capture_output=True, text=True
    )
    assert (ended.returncode, json.loads(ended.stdout)["shape"]) == (0, [16, 16, 3])
    assert " torch\n" in ended.stderr
    assert [name for name in ("scipy.ndimage", "pebble") if f" {name}" in ended.stderr] == []
