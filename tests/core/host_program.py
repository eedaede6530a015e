"""A program that imports torch first, forks, and flushes denormal numbers. Each can be fatal."""

import os
import signal
import sys
import time

import numpy as np
import skimage.data
import torch

import synthcore
from synthcore.core import threads
from synthcore.methods.completion.offsets import peaks


def sleeps_of_other_threads():
    import resource

    everyone, own = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_THREAD))
    return everyone.ru_nvcsw - own.ru_nvcsw


if sys.platform == "linux":
    points, values = torch.eye(300), torch.ones(2**17)
    threads._CROWDED, threads._WINDOW, threads._HOLD = -1, 1e-9, 60  # As if beside other work.
    synthcore.patches.nearest(points, points)
    before = sleeps_of_other_threads()
    for _ in range(500):
        values.add_(1)
        time.sleep(0.0002)
    print("sleeps:", sleeps_of_other_threads() - before)

    if not os.fork():
        signal.alarm(30)
        os._exit(synthcore.patches.nearest(points, points).tolist() != list(range(300)))
    print("child's status:", os.wait()[1])

torch.set_flush_denormal(True)
mask = np.zeros((512, 512), bool)
mask[100:400, 150:380] = True
synthcore.complete(skimage.data.astronaut(), mask)
peaks(np.array([(0, n) for n in range(40)] + [(500, 0)]), np.ones(41))
mask = np.pad(np.ones((20, 20), bool), 50)
for picture in np.zeros((120, 120)), np.tile(np.eye(4), (30, 30)), np.tile([0.0, 1], (120, 60)):
    for solver in "graph", "matching":
        synthcore.complete(picture, mask, solver=solver, region_pixels=30_000)
    synthcore.synthesize_texture(picture[:24, :24], width=16, height=16, steps=1)
print("flushing: survived")
