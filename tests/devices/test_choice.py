"""Which device is used, and what is said of one that cannot be. No real GPU takes part."""

import json
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import torch

import synthcore
from synthcore.assessment.embedding import embed
from synthcore.assessment.parameters import AssessParameters
from synthcore.assessment.rank import likelihood_curve
from synthcore.cli import bench, main
from synthcore.core import device as devices
from synthcore.core import gpus
from synthcore.core.device import device, device_usage
from synthcore.core.errors import InputError, LimitError
from synthcore.core.progress import finish
from synthcore.core.settings import settings
from synthcore.media.collections.collection import Collection
from synthcore.patches import diagnosis
from synthcore.patches.backends import keops
from synthcore.patches.search import choose_backend
from synthcore.patches.training import examples_of
from synthcore.runs.catalogue import trials

GOOD, OLD_CARD = "0, GPU-aa, NVIDIA L4, 580.65.06, 8.9", "1, GPU-bb, Tesla V100, 580.65.06, 7.0"
OLD_DRIVER = "0, GPU-aa, NVIDIA L4, 550.54.15, 8.9"
ANCIENT = """case $1 in *compute_cap*) echo 'Field "compute_cap" is not valid.'; exit 2;; esac
echo 0, GPU-aa, Tesla T4, 470.82"""


@pytest.fixture
def doctor(capsys, monkeypatch):
    monkeypatch.setattr(diagnosis, "backend_faults", lambda _: {})  # It would compile KeOps.
    monkeypatch.setattr("synthcore.cli.doctor.worker_fault", lambda _: None)  # See `test_cli`.

    def call(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(["doctor", *arguments])
        return ended.value.code, capsys.readouterr().out

    return call


@pytest.mark.parametrize(
    ("script", "cuda", "words"),
    [
        (f"echo {GOOD}", None, "NVIDIA L4 cannot be used: the installed torch is a build without"),
        (f"echo {OLD_DRIVER}", (13, 0), "driver is 550.54.15, and the installed torch, built for"),
        (f"echo {OLD_CARD}", (13, 0), "capability is 7.0, and the installed torch needs 7.5"),
        (ANCIENT, (13, 0), "needs 580 or later"),
        ("echo Driver/library version mismatch; exit 18", (13, 0), "version mismatch"),
        (f"echo {GOOD}", (13, 0), None),
        (f"echo {OLD_DRIVER}; echo {OLD_CARD}", (12, 6), None),
        ("echo No devices were found; exit 6", (13, 0), None),
    ],
)
def test_a_gpu_that_cannot_be_used_gets_one_sentence(nvidia_smi, script, cuda, words):
    nvidia_smi(script, cuda)
    assert gpus.gpu_fault() is None if words is None else words in gpus.gpu_fault()


def test_a_card_that_the_owner_ruled_out_is_no_fault(nvidia_smi, monkeypatch, configure):
    nvidia_smi(f"echo {GOOD}; echo {OLD_CARD}")
    assert gpus.usable_gpus() == ["GPU-aa"]
    for visible, faulty in (("0", False), ("", False), ("GPU-bb", True), ("0,1", True)):
        monkeypatch.setenv("CUDA_VISIBLE_DEVICES", visible)
        assert bool(gpus.gpu_fault()) == faulty
    configure(device="cpu")
    assert gpus.gpu_fault() is None


def test_the_build_of_torch_is_read_without_importing_it(nvidia_smi, tmp_path):
    nvidia_smi(f"echo {OLD_DRIVER}")
    (tmp_path / "torch").mkdir()
    (tmp_path / "torch" / "__init__.py").write_text("raise SystemExit('imported')")
    (tmp_path / "torch" / "version.py").write_text("cuda: Optional[str] = '13.0'\n")
    program = f"""import sys; sys.path.insert(0, {str(tmp_path)!r})
from synthcore.core.gpus import gpu_fault; print(gpu_fault())"""
    assert "built for CUDA 13.0" in subprocess.check_output(
        [sys.executable, "-c", program], text=True
    )


def test_a_card_without_kernels_is_never_chosen(cards, configure):
    cards((7, 0), (8, 6))
    assert device() == torch.device("cuda", 1)
    cards((7, 0))
    assert device().type == "cpu"
    configure(device="cuda")
    with pytest.raises(InputError, match="compute capability is 7"):
        device()


def test_falling_back_to_the_cpu_is_said_once_and_doctor_shows_it(
    cards, nvidia_smi, caplog, doctor
):
    nvidia_smi(f"echo {OLD_DRIVER}")
    cards()
    assert [device().type, device().type] == ["cpu", "cpu"]
    assert caplog.messages == [f"{gpus.gpu_fault()} Running on the CPU."]
    assert gpus.gpu_fault() in doctor("--quick")[1]


@pytest.mark.parametrize("toolkit", [False, True])
def test_keops_gets_no_cuda_pointer_without_a_toolkit(monkeypatch, toolkit):
    searches, eye = [], torch.eye

    def search(*_):
        searches.append(1)
        return None, torch.arange(2)

    monkeypatch.setitem(sys.modules, "pykeops.config", SimpleNamespace(gpu_available=toolkit))
    monkeypatch.setattr(torch, "eye", lambda size, **_: eye(size))
    monkeypatch.setattr(keops, "top_k", search)
    monkeypatch.setattr(keops, "fault", keops.fault.__wrapped__)
    assert choose_backend(torch.device("cuda"), 25) == ("keops" if toolkit else "torch")
    assert len(searches) == toolkit


def test_examples_are_kept_for_each_device(monkeypatch, random):
    collection = Collection.of("Noise", random.random((4, 8, 8, 1), np.float32))
    for kind in ("cpu", "meta", "cpu"):
        monkeypatch.setattr(devices, "_device", lambda _, kind=kind: torch.device(kind))
        assert examples_of(collection, None).level(1).device.type == kind


@pytest.mark.parametrize(
    "work",
    [
        lambda: synthcore.synthesize_texture("pebbles", width=4096, height=4096),
        lambda: synthcore.stylize("cat", "mosaic", size=1024, working_size=1024),
        lambda: synthcore.generate("faces", count=10_000),
    ],
)
def test_a_run_that_the_card_cannot_hold_is_refused_at_once(cards, work):
    cards((8, 6), memory=2e9)
    with pytest.raises(LimitError, match="the Test card has 2,000"):
        work()


def test_auto_leaves_on_the_cpu_what_is_not_written_for_a_gpu(cards, configure):
    assessment = trials.trials()["assess"]
    inputs = AssessParameters(), assessment.inputs["training"], assessment.run()
    cards((8, 6))  # Whatever went there would fail.
    with device_usage() as usage:
        trials.trials()["complete"].run()
        finish(likelihood_curve(*inputs))
        steps = embed(*inputs)
        next(steps)
        assert "CPU core" in usage.name
        assert device().type == "cuda"  # Between the steps, other work gets the GPU.
        assert usage.name == "Test card"
    configure(device="cuda")
    with device_usage() as usage, pytest.raises((AssertionError, RuntimeError)):
        next(embed(*inputs))
    assert usage.device.type == "cuda"


def test_the_bench_runs_on_each_device_and_reports_one_that_disagrees(monkeypatch, doctor):
    sample = trials.trials()["sample"]
    assert bench.workloads().keys() == trials.trials().keys()

    def run():
        return sample.run() if settings().device != "mps" else other.run()

    other = trials.Trial(sample.method, sample.parameters | {"seed": 1}, sample.inputs)
    monkeypatch.setattr(
        trials, "trials", lambda: {"sample": SimpleNamespace(run=run, apart=sample.apart)}
    )
    monkeypatch.setattr(bench, "workloads", lambda: {"sample": lambda: sample})
    monkeypatch.setattr(devices, "_device", lambda _: devices.CPU)
    assert doctor("--bench")[0] == 0
    monkeypatch.setattr(devices, "present_devices", lambda: dict.fromkeys(["mps", "cpu"]))
    status, text = doctor("--bench", "--json")
    rows = json.loads(text)["bench"]
    assert status == 1
    assert [(row["device"], row["verdict"][:7]) for row in rows] == [
        ("mps", "differs"),
        ("cpu", "works"),
    ]
