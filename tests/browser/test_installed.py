"""The package, installed outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.studio import Server, settled

ROOT = Path(__file__).parents[2]
PIP = sys.executable, "-m", "pip", "--quiet"
OFFLINE = "--no-deps", "--no-index", "--no-build-isolation"
SHIPPED = "synthcore", "pages", ".streamlit", "streamlit_app.py", "pyproject.toml", "README.md"


def files(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_a_wheel_and_a_git_url_serve_the_same_themed_pages(
    tmp_path, visit, server, configure, monkeypatch
):
    monkeypatch.delenv("PYTHONPATH", raising=False)  # It could lead back to the checkout.
    source = tmp_path / "source"
    for name in SHIPPED:
        if (ROOT / name).is_dir():
            shutil.copytree(
                ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__")
            )
        else:
            shutil.copy(ROOT / name, source)
    git = "git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@localhost"
    for step in (["init", "-q"], ["add", "."], ["commit", "-qm", "All"]):
        subprocess.run([*git, *step], check=True)
    subprocess.run([*PIP, "wheel", *OFFLINE, "-w", tmp_path, source], check=True)
    for name, what in {
        "wheel": next(tmp_path.glob("*.whl")),
        "git": f"git+{source.as_uri()}",
    }.items():
        options = "--no-compile", "--target", tmp_path / name
        subprocess.run([*PIP, "install", *OFFLINE, *options, what], check=True)
    assert files(tmp_path / "wheel" / "synthcore") == files(tmp_path / "git" / "synthcore")
    shutil.rmtree(source)

    # An environment with our dependencies, in which the checkout cannot be found.
    venv.create(tmp_path / "env", symlinks=os.name != "nt")
    paths = sysconfig.get_paths(vars={"base": tmp_path / "env", "platbase": tmp_path / "env"})
    Path(paths["purelib"], "all.pth").write_text(
        f"{tmp_path / 'wheel'}\n{sysconfig.get_path('purelib')}"
    )
    command = Path(paths["scripts"], "python"), tmp_path / "wheel" / "bin" / "synthcore"
    configure(backend="torch")  # The new copy would take long to compile the fused kernels.
    line = "generate", "mnist", "--count", "2", "-o", "digits.png", "--json"
    assert json.loads(subprocess.check_output([*command, *line], cwd=tmp_path))["shape"] == [
        2,
        32,
        32,
    ]
    where = command[0], "-c", "import synthcore; print(synthcore.__file__)"
    assert Path(subprocess.check_output(where, cwd=tmp_path, text=True)).is_relative_to(tmp_path)

    shutil.copytree(server.home / "runs", tmp_path / "runs")
    server = Server(tmp_path, command)
    server.start()
    try:
        with server.busy():  # These pages need no worker, which would compile the copy's kernels.
            page = visit(server.url)
            button = page.get_by_role("button", name="Remove objects")
            expect(button).to_have_css("background-color", "rgb(91, 75, 214)")
            page.get_by_role("button", name="Make digits").click()
            settled(page)
    finally:
        server.stop()
