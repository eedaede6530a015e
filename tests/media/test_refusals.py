"""Files that claim more than the limits allow are refused before the memory is spent."""

import gzip
import io
import struct
import subprocess
import sys
import zipfile
import zlib

import numpy as np

from synthcore.media.pictures.writing import encode_image

PROGRAM = """
import resource, sys, psutil
from pathlib import Path
import synthcore
from synthcore.runs.storage.bundles import replay
readers = {"png": synthcore.read_image, "safetensors": synthcore.load_generator, "bundle": replay}
process = psutil.Process()
resource.setrlimit(resource.RLIMIT_AS, [process.memory_info().vms + 400_000_000] * 2)
resource.setrlimit(resource.RLIMIT_CPU, [int(sum(process.cpu_times()[:2])) + 10] * 2)
for path in sorted(Path(sys.argv[1]).iterdir()):
    try:
        readers.get(path.suffix[1:], synthcore.load_collection)(path)
    except synthcore.SynthcoreError as error:
        print(path.name, error)
"""


def test_bombs_are_refused_under_a_cap_on_memory_and_time(tmp_path):
    png = bytearray(encode_image(np.zeros((1, 1), np.uint8)))
    png[16:24] = struct.pack(">II", 60_000, 60_000)
    png[29:33] = struct.pack(">I", zlib.crc32(png[12:29]))
    header, archive = io.BytesIO(), io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 900, 900)}
    )
    with zipfile.ZipFile(archive, "w") as files:
        files.writestr("a.png", b"x")
        files.filelist[0].file_size = 3 * 10**9
    bombs = {
        "a.png": png,
        "b.npy": header.getvalue(),
        "c.idx": struct.pack(">4I", 0x803, 10**9, 999, 999),
        "d.gz": gzip.compress(b"x" * 99)[:-4] + b"\0" * 3_000_000 + struct.pack("<I", 3 * 10**9),
        "e.zip": archive.getvalue(),
        "f.bundle": archive.getvalue(),
        "g.safetensors": struct.pack("<Q", 10**12) + b"{}",
    }
    for name, data in bombs.items():
        (tmp_path / name).write_bytes(data)
    with (tmp_path / "h.png").open("wb") as sparse:
        sparse.truncate(10**9)
    lines = subprocess.check_output(
        [sys.executable, "-c", PROGRAM, tmp_path], text=True
    ).splitlines()
    assert [line.split()[0] for line in lines] == [*bombs, "h.png"]
    for number, setting in {
        0: "MEGAPIXELS",
        3: "ARCHIVE_MB",
        4: "ARCHIVE_MB",
        5: "ARCHIVE_MB",
        7: "FILE_MB",
    }.items():
        assert f"SYNTHCORE_MAX_{setting}" in lines[number]
