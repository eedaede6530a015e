"""The peaks of equation 2's histogram, of which only the occupied bins are visited."""

import numpy as np

from synthcore.kernels.compiling import kernel


@kernel()
def peak_heights(bins: np.ndarray, counts: np.ndarray, bell: np.ndarray) -> np.ndarray:
    """Return the smoothed count of each of N×2 bins, or 0 if one in its window is higher.

    `bell` is the smoothing over that square window. The bins are sorted by row, then by column.
    """
    reach = len(bell) // 2
    heights = counts.astype(np.float64)
    pairs = []
    for row in range(reach + 1):
        start = 0  # The first bin that is not before the window's part in that row.
        for n in range(len(bins)):
            y = bins[n, 0] + row
            x = bins[n, 1]
            left = x - reach if row else x + 1
            while start < len(bins) and (bins[start, 0], bins[start, 1]) < (y, left):
                start += 1
            for m in range(start, len(bins)):
                if bins[m, 0] != y or bins[m, 1] > x + reach:
                    break
                weight = bell[reach + row, reach + bins[m, 1] - x]
                heights[n] += weight * counts[m]
                heights[m] += weight * counts[n]
                pairs.append((n, m))
    peaks = heights.copy()
    for n, m in pairs:
        peaks[n if heights[n] < heights[m] else m] = 0
    return peaks
