"""A statistician's own methods, for own-estimator.toml. They assume a rectangular window."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray


def offsets(pattern: Any) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """How far apart each pair of points is along x, and along y."""
    first, second = np.triu_indices(len(pattern.x), 1)
    return abs(pattern.x[first] - pattern.x[second]), abs(pattern.y[first] - pattern.y[second])


def sides(pattern: Any) -> tuple[float, float]:
    (left, right), (bottom, top) = pattern.window.bounds
    return right - left, top - bottom


def quadrats(pattern: Any, cells: int) -> float:
    """The variance of the counts in a grid of quadrats, over their mean."""
    counts, _, _ = np.histogram2d(pattern.x, pattern.y, bins=cells, range=pattern.window.bounds)
    n = len(pattern.x)
    return float((cells * cells * (counts**2).sum() - n * n) / (n * (cells * cells - 1)))


def torus_k(pattern: Any, r: NDArray[np.float64]) -> NDArray[np.float64]:
    """Ripley's K, with the window wrapped into a torus in place of an edge correction."""
    dx, dy = offsets(pattern)
    width, height = sides(pattern)
    dx = np.minimum(dx, width - dx)
    dy = np.minimum(dy, height - dy)
    distances = np.sort(np.sqrt(dx * dx + dy * dy))
    return width * height * np.searchsorted(distances, r, side="right") / len(distances)


def plateau(pattern: Any, reach: float) -> dict[str, float]:
    """A cluster process's parameters. Beyond the size of a cluster, K(r) − πr² is 1/parents."""
    dx, dy = offsets(pattern)
    width, height = sides(pattern)
    is_close = dx * dx + dy * dy <= reach * reach
    overlaps = (width - dx[is_close]) * (height - dy[is_close])
    area = width * height
    # An exact sum is the same on every processor, and numpy's own is not promised to be.
    k = area * area * math.fsum(1 / overlaps) / len(dx)
    excess = k - math.pi * reach * reach
    if excess <= 0:
        raise ValueError("the pattern has no excess of close pairs")
    return {"parents": 1 / excess, "offspring": excess * len(pattern.x) / area}
