"""Seeded streams, and the draws that are made from them.

A sweep stores seeds, not elections, so a seed must give the same election in every release. NumPy
may change how `integers` or `normal` use a stream; so everything here is built on `random` alone.
"""

import zlib
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from multibribery.solver.arrays import Flags, Floats, Ints
from multibribery.solver.errors import whole

Stream = np.random.Generator
T = TypeVar("T", bound=np.generic)

_BLOCK_CELLS = 2**18


def stream(seed: int, index: int, purpose: str) -> Stream:
    """The random numbers for one purpose in election `index`; no two purposes share any."""
    seed, index = whole("seed", seed, 0, 2**63 - 1), whole("index", index, 0, 2**63 - 1)
    words = [*divmod(seed, 2**32), *divmod(index, 2**32), zlib.crc32(purpose.encode())]
    return np.random.Generator(np.random.PCG64(np.array(words, np.uint32)))


def in_blocks(n: int, width: int, draw: Callable[[int], NDArray[T]]) -> NDArray[T]:
    """`draw(n)`, made a block of rows at a time, so that temporaries of `width` cells a row stay small."""
    step = max(1, _BLOCK_CELLS // max(width, 1))
    first = draw(min(n, step))
    if n <= step:
        return first
    rows = np.empty((n, *first.shape[1:]), first.dtype)
    rows[:step] = first
    for start in range(step, n, step):
        rows[start : start + step] = draw(min(step, n - start))
    return rows


def integers(rng: Stream, low: int, high: int, n: int, *shape: int) -> Ints:
    """An array (n, *shape), uniform from `low` to `high` inclusive."""

    def draw(rows: int) -> Ints:
        return (rng.random((rows, *shape)) * (high - low + 1)).astype(np.int64) + low

    return in_blocks(n, max(shape, default=1) ** len(shape), draw)


def normals(rng: Stream, *shape: int) -> Floats:
    """Standard normal numbers, by the Box-Muller transform."""
    u = rng.random((*shape, 2))
    return np.asarray(np.sqrt(-2 * np.log1p(-u[..., 0])) * np.cos(2 * np.pi * u[..., 1]))


def subset(rng: Stream, share: float, n: int) -> Flags:
    """A uniform subset of `share` of n, rounded; it holds the subset of every smaller share."""
    chosen = np.zeros(n, np.bool_)
    if size := int(share * n + 0.5):
        chosen[np.argpartition(rng.random(n), size - 1)[:size]] = True
    return chosen
