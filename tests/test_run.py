"""`run.py` on machines that are described to it."""

import importlib.util
import sys
from pathlib import Path

import pytest


@pytest.fixture
def script(tmp_path, monkeypatch):
    spec = importlib.util.spec_from_file_location("run", Path(__file__).parents[1] / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.VENV, module.PYTHON = tmp_path, tmp_path / "bin" / "python"
    module.calls = []
    module.call = lambda _, *command: module.calls.append(list(map(str, command)))
    return module


@pytest.fixture
def machine(script, monkeypatch):
    def describe(minors, kind="x86_64", system="linux", compiler=False, venv=True):
        def probe(*command):
            minor = minors.get(command[0])
            return minor and script.Python(list(command), minor, system, kind, venv, compiler)

        monkeypatch.setattr(script, "probe", probe)
        monkeypatch.setattr(script.shutil, "which", lambda _: compiler)

    return describe


def test_a_real_python_is_described_and_a_missing_one_is_passed_over(script):
    assert script.probe(sys.executable).minor == sys.version_info.minor
    assert script.probe(str(script.PYTHON)) is None


@pytest.mark.parametrize("compiler", [False, True])
@pytest.mark.parametrize("own", [10, 14])
def test_a_python_with_wheels_is_picked(script, machine, own, compiler):
    machine({sys.executable: own, "python3.12": 12}, compiler=compiler)
    script.install("requirements.txt")
    assert script.calls[0][:3] == ["python3.12", "-m", "venv"]


def test_the_venv_of_an_installation_that_could_not_succeed_is_replaced(script, machine):
    script.PYTHON.parent.mkdir()
    script.PYTHON.with_name("pip").touch()
    machine({sys.executable: 14, str(script.PYTHON): 14, "python3.13": 13})
    script.install("requirements.txt")
    assert script.calls[0][:4] == ["python3.13", "-m", "venv", "--clear"]


@pytest.mark.parametrize(
    ("minor", "options", "message"),
    [
        (14, {}, r"PyMaxflow must be compiled.*C\+\+ compiler.*Or install Python 3.11 to 3.13"),
        (12, {"kind": "aarch64"}, r"PyMaxflow and openTSNE .*aarch64.*g\+\+.*python3.12-dev"),
        (12, {"venv": False}, "python3.12-venv"),
        (10, {}, "needs Python 3.11 to 3.13"),
    ],
)
def test_what_is_missing_is_said_before_anything_is_installed(
    script, machine, minor, options, message
):
    machine({sys.executable: minor}, **options)
    with pytest.raises(SystemExit, match=message):
        script.install("requirements.txt")
    assert script.calls == []


@pytest.mark.parametrize(
    "options", [{"kind": "aarch64", "compiler": True}, {"kind": "arm64", "system": "darwin"}]
)
def test_arm_installs_with_a_compiler_and_a_mac_without(script, machine, options):
    machine({sys.executable: 12}, **options)
    script.install("requirements.txt")
    assert script.calls[0][0] == sys.executable
