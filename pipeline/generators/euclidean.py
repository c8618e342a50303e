"""Spatial elections."""

from dataclasses import dataclass

import numpy as np

from multibribery.pipeline.generators.base import Culture
from multibribery.pipeline.generators.randomness import Stream, in_blocks, normals
from multibribery.solver import InputError
from multibribery.solver.arrays import Floats, Shorts
from multibribery.solver.errors import one_of, whole

SPACES = ("cube", "ball", "sphere", "gaussian")
MAX_DIMENSIONS = 1000


@dataclass(frozen=True, kw_only=True)
class Euclidean(Culture):
    """Candidates and voters are independent points of one space; a voter prefers the nearer candidate."""

    name = "euclidean"

    dimensions: int = 2
    space: str = "cube"

    def check(self, m: int, n: int) -> None:
        super().check(m, n)
        whole("generator.dimensions", self.dimensions, 1, MAX_DIMENSIONS)
        if one_of("generator.space", self.space, SPACES) == "sphere" and self.dimensions == 1:
            raise InputError("generator.space=sphere needs generator.dimensions from 2 up: in one it has two points.")

    def points(self, rng: Stream, count: int) -> Floats:
        """A row of coordinates for each of `count` points."""
        if self.space == "cube":
            return rng.random((count, self.dimensions))
        if self.space == "gaussian":
            return normals(rng, count, self.dimensions)
        # A uniform point of a sphere, less two of its coordinates, is a uniform point of a ball.
        points = normals(rng, count, self.dimensions + 2 * (self.space == "ball"))
        return np.asarray(points[:, : self.dimensions] / np.linalg.norm(points, axis=1, keepdims=True))

    def rankings(self, rng: Stream, m: int, n: int) -> Shorts:
        candidates = self.points(rng, m)

        def draw(rows: int) -> Shorts:
            squares = np.zeros((rows, m))
            for of_voters, of_candidates in zip(self.points(rng, rows).T, candidates.T, strict=True):
                squares += (of_voters[:, None] - of_candidates) ** 2
            return squares.argsort(axis=1).astype(np.int16)

        return in_blocks(n, m + self.dimensions, draw)
