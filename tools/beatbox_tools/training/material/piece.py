"""A piece of mono audio at the box's sample rate, with its beats."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray

from beatbox.timing import SAMPLE_RATE

RATE = SAMPLE_RATE
Audio = NDArray[np.float32]
Times = NDArray[np.float64]
Random = np.random.Generator
T = TypeVar("T")


@dataclass
class Piece:
    audio: Audio
    beats: Times = field(default_factory=lambda: np.zeros(0))
    # Each beat's place in its bar, from 1; 0 where it is not known.
    positions: NDArray[np.int64] = field(default_factory=lambda: np.zeros(0, np.int64))

    @property
    def seconds(self) -> float:
        return len(self.audio) / RATE

    def cut(self, start: float, end: float) -> Piece:
        inside = (self.beats >= start) & (self.beats < min(end, self.seconds))
        audio = self.audio[round(start * RATE) : round(end * RATE)]
        return Piece(audio, self.beats[inside] - start, self.positions[inside])

    def excerpt(self, seconds: float, rng: Random) -> Piece:
        start = rng.uniform(0, max(0, self.seconds - seconds))
        return self.cut(start, start + seconds)

    def then(self, other: Piece) -> Piece:
        return Piece(
            np.concatenate([self.audio, other.audio]),
            np.concatenate([self.beats, other.beats + self.seconds]),
            np.concatenate([self.positions, other.positions]),
        )

    def faster(self, ratio: float) -> Piece:
        """Played like a tape at `ratio` times the speed."""
        return Piece(repitch(self.audio, ratio), self.beats / ratio, self.positions)

    def swaying(self, speeds: Audio) -> Piece:
        """Played like a tape whose speed is `speeds` at each sample of the result."""
        places = np.cumsum(speeds, dtype=np.float64) - speeds[0]
        places = places[places < len(self.audio) - 1]
        # At twice the rate, a straight line between two samples is near enough.
        fine = repitch(self.audio, 0.5)
        audio = np.interp(2 * places, np.arange(len(fine)), fine).astype(np.float32)
        inside = self.beats * RATE < places[-1]
        beats = np.searchsorted(places, self.beats[inside] * RATE) / RATE
        return Piece(audio, beats, self.positions[inside])

    def save(self, path: Path) -> None:
        """Write a WAV file, and beside it a .beats file."""
        path.parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(path, self.audio / max(1.0, 1.001 * peak(self.audio)), RATE, "PCM_16")
        known = self.positions.any()
        lines = [
            f"{beat:.4f}\t{position}\n" if known else f"{beat:.4f}\n"
            for beat, position in zip(self.beats, self.positions, strict=True)
        ]
        path.with_suffix(".beats").write_text("".join(lines))

    @staticmethod
    def load(path: Path) -> Piece:
        return Piece(read(path), *read_beats(path.with_suffix(".beats")))


def read(path: Path) -> Audio:
    audio, rate = soundfile.read(path, dtype="float32", always_2d=True)
    mono: Audio = audio.mean(axis=1)
    return mono if rate == RATE else repitch(mono, rate / RATE)


def read_beats(path: Path) -> tuple[Times, NDArray[np.int64]]:
    rows = [line.split() for line in path.read_text().splitlines() if line.strip()]
    positions = [int(float(row[1])) if len(row) > 1 else 0 for row in rows]
    return np.array([float(row[0]) for row in rows]), np.array(positions, np.int64)


def repitch(audio: Audio, ratio: float) -> Audio:
    return np.asarray(soxr.resample(audio, ratio * RATE, RATE, "MQ"), np.float32)


def silence(seconds: float) -> Audio:
    return np.zeros(round(seconds * RATE), np.float32)


def timeline(seconds: float) -> Audio:
    return np.arange(round(seconds * RATE), dtype=np.float32) / np.float32(RATE)


def add(track: Audio, sound: Audio, seconds: float, level: float = 1.0) -> None:
    """Mix `sound` into `track`, dropping whatever falls outside it."""
    start = round(seconds * RATE)
    part = sound[max(0, -start) : max(0, len(track) - start)]
    start = max(0, start)
    track[start : start + len(part)] += part * np.float32(level)


def peak(audio: Audio) -> float:
    return float(np.abs(audio).max(initial=0)) + 1e-9


def rms(audio: Audio) -> float:
    return float(np.sqrt(audio @ audio / max(1, len(audio)))) + 1e-9


def at_level(audio: Audio, decibels: float) -> Audio:
    """Scaled so that its RMS is `decibels` relative to 1."""
    return audio * np.float32(10 ** (decibels / 20) / rms(audio))


def pick(options: Sequence[T], rng: Random) -> T:
    return options[int(rng.integers(len(options)))]


def between(low: float, high: float, rng: Random) -> float:
    """A random number, uniform on a logarithmic scale."""
    return float(low * (high / low) ** rng.random())
