"""Records where each particle's ancestors were, for late scans and for backtracking (De Cock et al. 2021, 3.4.6)."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from indoor_loc.events import Array
from indoor_loc.tracking.filter.kernels import gathered


class Generation(NamedTuple):
    t: float
    yaw: float
    x: Array
    y: Array
    triangles: Array
    between_floors_m: float | None  # the barometer's height during a change of floor
    parents: Array | None  # indices into the generation before; None if nothing was resampled in between

    def places(self, chosen: Array | None) -> tuple[Array, Array, Array]:
        if chosen is None:
            return self.x, self.y, self.triangles
        return gathered(self.x, chosen), gathered(self.y, chosen), gathered(self.triangles, chosen)


class History:
    """A tail of generations, linked through resampling. Its user must keep it short."""

    def __init__(self) -> None:
        self._generations: deque[Generation] = deque()
        self._ancestors: Array | None = None  # of the present particles, in the newest generation

    def __len__(self) -> int:
        return len(self._generations)

    def forget_oldest(self, count: int) -> None:
        for _ in range(count):
            self._generations.popleft()

    def record(self, t: float, yaw: float, x: Array, y: Array, triangles: Array, height_m: float | None = None) -> None:
        """A generation of the same moment is replaced."""
        if self._generations and self._generations[-1].t == t:
            parents = self._generations.pop().parents
            if parents is not None:
                self._ancestors = parents if self._ancestors is None else gathered(parents, self._ancestors)
        places = x.astype("f4"), y.astype("f4"), triangles.copy()
        self._generations.append(Generation(t, yaw, *places, height_m, self._ancestors))
        self._ancestors = None

    def resampled(self, drawn: Array) -> None:
        self._ancestors = drawn if self._ancestors is None else gathered(self._ancestors, drawn)

    def backwards(self) -> Iterator[tuple[Generation, Array | None]]:
        """Each generation from the newest, with the index of the present particles' ancestors in it."""
        ancestors = self._ancestors
        for generation in reversed(self._generations):
            yield generation, ancestors
            if generation.parents is not None:
                ancestors = generation.parents if ancestors is None else gathered(generation.parents, ancestors)

    def at(self, t: float) -> tuple[Array, Array, Array]:
        """x, y and triangle of the present particles' ancestors at that time, or as far back as is known."""
        for generation, ancestors in self.backwards():  # noqa: B007
            if generation.t <= t:
                break
        return generation.places(ancestors)
