"""The choices that make one training run."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Recipe:
    dense: tuple[int, ...] = (60, 32)  # units in each layer
    recurrent: tuple[int, ...] = (64,)
    rounds: int = 6  # of augmented variants
    steps: int = 60_000
    lanes: int = 32  # examples in a step
    frames: int = 256  # of each, which is as far back as gradients reach
    rate: float = 0.003
    decay: float = 0.025
    lattice: float = 0  # the weight of the loss through the lattice
    music: float = 0.05  # and of that on whether music plays, which must keep up with it
    generated: float = 1  # multiplies the shares of the kinds that are generated music
    seed: int = 0
    start: Path | None = None  # weights of the same shape to go on from


# Each run of the second stage, which trains a finished net through the lattice.
REFINING = Recipe(
    steps=4000, lanes=16, frames=512, rate=0.0007, lattice=1, music=0.3, generated=0.5
)
REFINING_RUNS = 4
