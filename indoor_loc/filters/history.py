"""Where each particle's ancestors were."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from indoor_loc.events import Array


class Generation(NamedTuple):
    t: float
    x: Array
    y: Array
    triangles: Array
    parents: Array | None  # indices into the generation before; None if nothing was resampled in between


class History:
    """A bounded tail of generations, linked through resampling."""

    def __init__(self, length: int) -> None:
        self._generations: deque[Generation] = deque(maxlen=length)
        self._ancestors: Array | None = None  # of the present particles, in the newest generation

    def record(self, t: float, x: Array, y: Array, triangles: Array) -> None:
        self._generations.append(Generation(t, x.astype("f4"), y.astype("f4"), triangles.copy(), self._ancestors))
        self._ancestors = None

    def resampled(self, drawn: Array) -> None:
        self._ancestors = drawn if self._ancestors is None else self._ancestors[drawn]

    def backwards(self) -> Iterator[tuple[Generation, Array | slice]]:
        """Each generation from the newest, with the index of the present particles' ancestors in it."""
        ancestors: Array | slice = slice(None) if self._ancestors is None else self._ancestors
        for generation in reversed(self._generations):
            yield generation, ancestors
            if generation.parents is not None:
                ancestors = generation.parents[ancestors]

    def at(self, t: float) -> tuple[Array, Array, Array]:
        """x, y and triangle of the present particles' ancestors at that time, or as far back as is known."""
        for generation, ancestors in self.backwards():  # noqa: B007
            if generation.t <= t:
                break
        return generation.x[ancestors], generation.y[ancestors], generation.triangles[ancestors]
