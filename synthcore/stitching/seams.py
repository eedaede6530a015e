"""Cutting again at a finer resolution, only along the seams of a coarse labelling."""

import numpy as np
from scipy import ndimage

from synthcore.core.progress import Progress, Step
from synthcore.media.masks.windows import widened
from synthcore.stitching.expansion import Labelling, relabel_invalid


def cut_near_seams(
    fine: Labelling,
    labels: np.ndarray,
    count: int,
    of_rows: np.ndarray,
    of_columns: np.ndarray,
    hole: np.ndarray,
) -> Progress[None]:
    """Let the pixels of the cells along a seam take the labels that meet there.

    Pixel (y, x) lies in the cell (of_rows[y], of_columns[x]) of `labels`. Only those of the `hole`
    move. The fine labels k + count, k + 2·count and so on are offered together with label k.
    """
    on_seam = ndimage.maximum_filter(labels, 3) != ndimage.minimum_filter(labels, 3)
    band = hole & on_seam[of_rows][:, of_columns]
    boxes = dict(enumerate(ndimage.find_objects(labels.clip(0)), 1))
    used = [label for label, box in boxes.items() if box]
    # Cells only approximate which sources are valid. Pixels that differ choose afresh.
    if len(loose := relabel_invalid(fine.montage, fine.labels, np.argwhere(hole))):
        for label in used:
            fine.expand(label, loose)
    for done, label in enumerate(used):
        box = widened(boxes[label], 1, labels.shape)
        top, bottom = np.searchsorted(of_rows, (box[0].start, box[0].stop))
        left, right = np.searchsorted(of_columns, (box[1].start, box[1].stop))
        beside = ndimage.maximum_filter(labels[box] == label, 3)
        beside = beside[of_rows[top:bottom] - box[0].start][
            :, of_columns[left:right] - box[1].start
        ]
        near = np.argwhere(band[top:bottom, left:right] & beside) + np.array([top, left])
        for corrected in range(label, len(fine.montage.offsets), count):
            fine.expand(corrected, near)
        if done % 4 == 0:
            yield Step(done / len(used), "Refining the seams")
