# mypy: allow-untyped-decorators
"""Streams of examples side by side, cut into chunks for truncated backpropagation."""

from dataclasses import dataclass

import numba
import numpy as np
from numpy.typing import NDArray

from beatbox_tools.training import targets
from beatbox_tools.training.examples import Example, Words
from beatbox_tools.training.material.piece import Random, pick

Floats = NDArray[np.float32]

# Each kind's share of the examples.
SHARES = {
    "songs": 30, "excerpts": 6, "mic": 4, "remixes": 7, "generated": 10, "machines": 9,
    "grooves": 5, "scores": 3, "modules": 2, "negative": 6, "layered": 6, "washes": 4,
    "soundtracks": 26, "triplets": 12, "bleed": 24, "distant": 15, "off_beats": 25,
}  # fmt: skip
_GENERATED = ("remixes", "generated", "machines", "grooves", "scores", "layered", "triplets")
_FRESH_STARTS = 0.6  # the rest inherit the state of whatever played before, as on stage
_DECIBEL = 85 / 2 / 1024  # in a band's level


@dataclass
class _Lane:
    example: Example
    frame: int
    # Each feature is read from column `sources`, times `scales`, plus `offsets`.
    sources: NDArray[np.uint32]
    scales: Floats
    offsets: Floats


@numba.njit(cache=True, fastmath=True)
def _copy(words: Words, sources: Words, scales: Floats, offsets: Floats, into: Floats) -> None:
    for frame in range(len(words)):
        for i in range(len(sources)):
            into[frame, i] = words[frame, sources[i]] * scales[i] + offsets[i]


class Batches:
    def __init__(
        self,
        examples: dict[str, list[Example]],
        bands: int,
        lanes: int,
        frames: int,
        rng: Random,
        generated: float = 1,
    ) -> None:
        self._examples = {kind: found for kind, found in examples.items() if found}
        shares = np.array([SHARES[kind] for kind in self._examples], float)
        shares[np.isin(list(self._examples), _GENERATED)] *= generated
        self._shares = shares / shares.sum()
        self._bands = bands
        self._frames = frames
        self._rng = rng
        self._lanes = [self._new_lane() for _ in range(lanes)]

    def next(self) -> tuple[Floats, Floats, Floats]:
        """Features and targets by frame and lane, and for each lane whether it keeps its state."""
        frames, lanes = self._frames, self._lanes
        features = np.empty((frames, len(lanes), len(lanes[0].sources)), np.float32)
        wanted = np.empty((frames, len(lanes), targets.COLUMNS), np.float32)
        kept = np.ones((len(lanes), 1), np.float32)
        for i, lane in enumerate(lanes):
            if lane.frame + frames > len(lane.example.features):
                lane = lanes[i] = self._new_lane()
                kept[i] = self._rng.random() > _FRESH_STARTS
            chunk = slice(lane.frame, lane.frame + frames)
            words = lane.example.features[chunk]
            _copy(words, lane.sources, lane.scales, lane.offsets, features[:, i])
            wanted[:, i] = lane.example.targets[chunk]
            lane.frame += frames
        return features, wanted, kept

    def _new_lane(self) -> _Lane:
        rng = self._rng
        kinds = list(self._examples.values())
        kind = kinds[rng.choice(len(kinds), p=self._shares)]
        example = pick(kind, rng)
        while len(example.features) < self._frames:
            example = example.then(pick(kind, rng))
        start = pick((0, int(rng.integers(len(example.features) % self._frames + 1))), rng)
        width = example.features.shape[1]
        lane = _Lane(
            example,
            start,
            np.arange(width, dtype=np.uint32),
            np.full(width, 1 / 1024, np.float32),
            np.zeros(width, np.float32),
        )
        if rng.random() < 0.8:
            self._recolour(lane)
        return lane

    def _recolour(self, lane: _Lane) -> None:
        """Transpose, equalise and mask the bands, so that no recording is heard the same twice."""
        rng, bands = self._rng, self._bands
        levels, rises = slice(0, bands), slice(bands, 2 * bands)
        shift = round(rng.normal(0, bands / 36))
        lane.sources[levels] = np.clip(np.arange(bands) + shift, 0, bands - 1)
        lane.sources[rises] = bands + lane.sources[levels]
        curves = [np.interp(np.linspace(0, 5, bands), range(6), rng.normal(size=6)) for _ in "ab"]
        contrast = np.exp(rng.normal(0, 0.12))
        lane.scales *= contrast
        lane.scales[rises] *= np.exp(0.15 * curves[0])
        lane.scales[2 * bands :] *= np.exp(rng.normal(0, 0.12, len(lane.scales) - 2 * bands))
        lane.offsets[levels] = _DECIBEL * (
            3 * curves[1] + rng.normal(0, 2) + rng.normal(size=bands)
        )
        if rng.random() < 0.3:
            first = int(rng.integers(bands))
            masked = np.arange(first, min(bands, first + int(rng.integers(1, bands // 6 + 2))))
            lane.scales[masked] = lane.scales[bands + masked] = 0
