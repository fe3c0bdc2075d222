"""What studios, rooms and cheap microphones do to sound."""

import numpy as np
from scipy import fft, signal

from beatbox_tools.training.material.piece import (
    RATE,
    Audio,
    Random,
    at_level,
    between,
    peak,
    pick,
    rms,
    timeline,
)

_HOP = 32


def white(length: int, rng: Random) -> Audio:
    return rng.standard_normal(length, np.float32)


def filtered(audio: Audio, kind: str, hertz: float, poles: int = 2) -> Audio:
    """A "low" or "high" pass, of two-pole Butterworth sections."""
    k = np.tan(np.pi * min(hertz / RATE, 0.48))
    zeros = np.array([1, 2, 1]) * k * k if kind == "low" else np.array([1, -2, 1])
    section = np.array([*zeros, 1 + 2**0.5 * k + k * k, 2 * (k * k - 1), 1 - 2**0.5 * k + k * k])
    sections = np.tile(section / section[3], (poles // 2, 1))
    return np.asarray(signal.sosfilt(sections, audio), np.float32)


def resonant(audio: Audio, hertz: float, width: float) -> Audio:
    radius = np.exp(-np.pi * width / RATE)
    poles = [1, -2 * radius * np.cos(2 * np.pi * hertz / RATE), radius**2]
    return np.asarray(signal.lfilter([1 - radius, 0, radius - 1], poles, audio), np.float32)


def coloured_noise(length: int, rng: Random) -> Audio:
    pole = 1 - between(0.005, 1, rng)
    return np.asarray(signal.lfilter([1], [1, -pole], white(length, rng)), np.float32)


def hum(length: int, rng: Random) -> Audio:
    """Mostly the mains': 50 Hz beats against the rate of blocks at a likely tempo."""
    hertz = pick((50, 50, 60, round(rng.uniform(45, 125))), rng)
    angles = 2 * np.pi * hertz * np.arange(RATE) / RATE
    fall = rng.uniform(0.5, 8)
    wave = sum(np.sin(k * angles) / k**fall for k in range(1, 12))
    return np.resize(wave, length).astype(np.float32)


def wander(length: int, hertz: float, rng: Random) -> Audio:
    """A random curve of about unit size that turns `hertz` times a second."""
    knots = np.cumsum(rng.uniform(0.3, 1.7, int(4 * hertz * length / RATE) + 3)) * RATE / hertz
    curve = np.interp(np.arange(0, length, _HOP), knots - knots[0], rng.normal(size=len(knots)))
    return np.repeat(curve.astype(np.float32), _HOP)[:length]


def reverberated(audio: Audio, seconds: float, wet_db: float, rng: Random) -> Audio:
    t = timeline(min(seconds, 1.5))
    dark = filtered(white(len(t), rng), "low", between(800, 5000, rng))
    tail = dark * np.exp(-6.9 * t / seconds) + 0.6 * white(len(t), rng) * np.exp(-14 * t / seconds)
    tail[: rng.integers(30, 400)] = 0
    tail[rng.integers(30, min(900, len(t)), 6)] += rng.normal(0, 5, 6)
    response = (tail * 10 ** (wet_db / 20) / np.linalg.norm(tail)).astype(np.float32)
    response[0] = 1
    size = fft.next_fast_len(len(audio) + len(response), real=True)
    mixed = fft.irfft(fft.rfft(audio, size) * fft.rfft(response, size), size)
    return np.asarray(mixed[: len(audio)], np.float32)


def echoed(audio: Audio, seconds: float, feedback: float) -> Audio:
    result = audio.copy()
    delay = round(seconds * RATE)
    for repeat in (1, 2, 3):
        result[repeat * delay :] += audio[: -repeat * delay] * np.float32(feedback**repeat)
    return result


def compressed(audio: Audio, rng: Random) -> Audio:
    padded = np.pad(audio, (0, -len(audio) % _HOP))
    power = (padded.reshape(-1, _HOP) ** 2).mean(axis=1)
    pole = np.exp(-_HOP / RATE / between(0.015, 0.3, rng))
    level = np.sqrt(signal.lfilter([1 - pole], [1, -pole], power))
    gain = np.maximum(level / (rms(audio) * rng.uniform(0.3, 1)), 1) ** -rng.uniform(0.4, 0.9)
    return np.asarray(audio * np.repeat(gain.astype(np.float32), _HOP)[: len(audio)])


def driven(audio: Audio, drive: float) -> Audio:
    return np.asarray(np.tanh(audio * np.float32(drive / peak(audio))))


def through_microphone(audio: Audio, rng: Random) -> Audio:
    """From a loudspeaker, across a room, into a small microphone."""
    audio = filtered(audio, "high", between(70, 700, rng), 2 * int(rng.integers(1, 3)))
    audio = audio + rng.uniform(0, 3) * resonant(audio, between(300, 4000, rng), 400)
    audio = reverberated(audio, between(0.2, 1.2, rng), rng.uniform(-10, 6), rng)
    if rng.random() < 0.5:
        audio = filtered(audio, "low", between(2500, 7000, rng))
    noise = filtered(coloured_noise(len(audio), rng), "high", between(30, 500, rng))
    return at_level(audio, 0) + at_level(noise, rng.uniform(-26, 2))


def ragged(audio: Audio, decibels: float, rng: Random) -> Audio:
    """With random hills and dips of about `decibels`, three or so to the octave."""
    size = fft.next_fast_len(len(audio), real=True)
    octaves = np.log2(np.maximum(fft.rfftfreq(size, 1 / RATE), 30) / 30)
    knots = np.cumsum(rng.uniform(0.1, 0.55, 40))
    gains = 10 ** (np.interp(octaves, knots, rng.normal(0, decibels, len(knots))) / 20)
    return np.asarray(fft.irfft(fft.rfft(audio, size) * gains, size)[: len(audio)], np.float32)


def from_small_speaker(audio: Audio, rng: Random) -> Audio:
    """A phone's or a laptop's, some way off: the kick and the bass are gone."""
    audio = filtered(audio, "high", between(250, 1200, rng), pick((2, 4, 4, 6), rng))
    if rng.random() < 0.3:
        audio = compressed(audio, rng)
    audio = reverberated(audio, between(0.15, 1.2, rng), rng.uniform(-12, 5), rng)
    return ragged(audio, rng.uniform(2, 6), rng)
