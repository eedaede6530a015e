"""The commands about this machine: serving the app, fetching the assets, and checking both."""

import os
import subprocess
import sys
from pathlib import Path

import click

import synthcore
from synthcore.assets import datasets, networks, styles
from synthcore.assets.sources import VGG16
from synthcore.cli.options import json_option, report
from synthcore.core.settings import password, settings
from synthcore.runs.examples import compute_examples
from synthcore.runs.storage.store import RunStore
from synthcore.runs.trials import against_the_cpu


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", type=click.IntRange(1, 65535), help="By default 8501, or the next free.")
@click.option("--base-path", help="Serve under this path, as behind a proxy: /studio.")
def app(host: str, port: int | None, base_path: str | None) -> None:
    """Serve the studio."""
    password()
    package = Path(synthcore.__file__).parent
    root = package / "_app" if (package / "_app").is_dir() else package.parent  # wheel or checkout
    command = [
        *(sys.executable, "-m", "streamlit", "run", str(root / "streamlit_app.py")),
        f"--server.address={host}",
        f"--server.maxUploadSize={max(1, round(settings().max_file_mb))}",
        *([f"--server.port={port}"] if port else []),
        *([f"--server.baseUrlPath={base_path.strip('/')}"] if base_path else []),
    ]
    if os.name == "nt":  # Windows has no exec: the shell would take back the terminal.
        sys.exit(subprocess.call(command))
    os.execv(sys.executable, command)


@click.command()
def fetch() -> None:
    """Fetch the assets, compile the kernels and compute the pages' opening examples."""
    for name, dataset in datasets.DATASETS.items():
        if not dataset.path.exists():
            click.echo(f"Fetching {dataset.source.credit} …")
            datasets.fetch(name)
    if not VGG16.path.exists():
        click.echo(f"Fetching {VGG16.credit} …")
        networks.vgg16()
    for name in styles.STYLES:
        styles.sample_style(name)
    compute_examples(RunStore(settings().home), lambda name: click.echo(f"Preparing {name} …"))
    click.echo("Ready.")


@click.command()
@click.option("--quick", is_flag=True, help="Do not try the methods.")
@json_option
def doctor(quick: bool, as_json: bool) -> None:
    """Report the device, the back ends and the assets, and try each method against the CPU."""
    import torch

    from synthcore.core.device import device, device_name
    from synthcore.patches.diagnosis import backend_faults, default_backend

    backends = {name: fault or "works" for name, fault in backend_faults(device()).items()}
    paths = {name: dataset.path for name, dataset in datasets.DATASETS.items()}
    assets = {
        name: "ready" if path.exists() else "missing: run synthcore fetch"
        for name, path in (paths | {"vgg16": VGG16.path}).items()
    }
    assets["vgg19"] = str(networks.vgg19_file() or "not installed: VGG-16 is used")
    facts: dict[str, object] = {
        "version": synthcore.__version__,
        "torch": torch.__version__,
        "device": device().type,
        "hardware": device_name(),
        "search": default_backend(device()),
        "store": str(settings().home),
        "cache": str(settings().cache),
    }
    lines = {**facts, **{f"back end {k}": v for k, v in backends.items()}}
    lines |= {f"asset {name}": state for name, state in assets.items()}
    methods = {} if quick else dict(against_the_cpu())
    lines |= {f"method {name}": state for name, state in methods.items()}
    text = "\n".join(f"{name:22}{value}" for name, value in lines.items())
    report(as_json, facts | {"backends": backends, "assets": assets, "methods": methods}, text, ())
