"""Sound without a beat, on which the box must not start."""

import numpy as np

from beatbox_tools.training.material import drums, effects, instruments, library, speech
from beatbox_tools.training.material.piece import (
    RATE,
    Audio,
    Random,
    add,
    at_level,
    between,
    pick,
    repitch,
    silence,
    timeline,
)


def pad(seconds: float, rng: Random) -> Audio:
    """A held chord, maybe with a wash of noise and a tremolo that drifts."""
    t = timeline(seconds)
    root, fall = rng.integers(36, 62), rng.uniform(0.7, 2.5)
    audio = np.zeros_like(t)
    for interval in (0, *rng.choice([3, 4, 7, 10, 12, 14, 15, 16, 19], 3, replace=False)):
        hertz = instruments.hertz(root + interval + rng.normal(0, 0.05))
        for harmonic in range(1, pick((2, 4, 7), rng)):
            audio += np.sin(np.float32(2 * np.pi * hertz * harmonic) * t) / harmonic**fall
    audio = at_level(audio, 0) + at_level(effects.coloured_noise(len(t), rng), rng.uniform(-45, 3))
    if rng.random() < 0.65:
        rate = np.geomspace(between(0.2, 8, rng), between(0.2, 10, rng), len(t))
        audio *= 1 + rng.uniform(0.15, 0.9) * np.sin(2 * np.pi * np.cumsum(rate) / RATE)
    return np.asarray(audio * np.minimum(t / between(0.02, 2, rng), 1), np.float32)


def ambience(seconds: float, rng: Random) -> Audio:
    audio, time = silence(seconds), -1.0
    while time < seconds:
        sound = repitch(library.sample(pick(library.ambiences(), rng)), between(0.5, 1.3, rng))
        add(audio, sound * np.hanning(len(sound)).astype(np.float32) ** 0.5, time)
        time += len(sound) / RATE * rng.uniform(0.1, 0.6)
    return audio


def noise(seconds: float, rng: Random) -> Audio:
    length = round(seconds * RATE)
    audio = pick((effects.white, effects.coloured_noise), rng)(length, rng)
    swell = pick((0, 0, 0.3, 1), rng) * effects.wander(length, between(0.2, 4, rng), rng)
    return np.asarray(audio * np.exp(swell), np.float32)


def band_of_noise(seconds: float, rng: Random) -> Audio:
    """A fan, traffic or a crowd: what a microphone hears with music, but here without any."""
    audio = noise(seconds, rng)
    if rng.random() < 0.6:
        audio = effects.filtered(audio, "high", between(40, 1000, rng), pick((2, 4), rng))
    if rng.random() < 0.4:
        audio = audio + rng.uniform(0, 4) * effects.resonant(audio, between(200, 4000, rng), 400)
    return effects.filtered(audio, "low", between(400, 7000, rng), pick((2, 4, 8, 16), rng))


def hum(seconds: float, rng: Random) -> Audio:
    length = round(seconds * RATE)
    hiss = at_level(effects.white(length, rng), rng.uniform(-40, 0))
    return at_level(effects.hum(length, rng), 0) + hiss


def clatter(seconds: float, rng: Random) -> Audio:
    """Knocks at random times: from a stage being set up, to applause."""
    roles = pick((("clap",), ("rim", "percussion", "tom", "kick", "hat", "snare")), rng)
    sounds = [drums.synthesised(pick(roles, rng), rng) for _ in range(8)]
    audio = silence(seconds)
    for time in rng.uniform(0, seconds, round(seconds * between(0.4, 80, rng))):
        add(audio, pick(sounds, rng), time, between(0.1, 1, rng))
    return audio


def babble(seconds: float, rng: Random) -> Audio:
    voices = [speech.recorded(seconds, rng) for _ in range(rng.integers(2, 6))]
    return np.asarray(np.sum(voices, axis=0), np.float32)


def public_place(seconds: float, rng: Random) -> Audio:
    """A cafe or a street: steady noise, and maybe voices and knocks."""
    audio = at_level(band_of_noise(seconds, rng), 0)
    for chance, source, level in ((0.7, babble, 0), (0.3, speech.recorded, -2), (0.3, clatter, -7)):
        if rng.random() < chance:
            add(audio, at_level(source(seconds, rng), rng.normal(level, 4)), 0)
    audio = effects.reverberated(audio, between(0.3, 1.5, rng), rng.uniform(-6, 10), rng)
    return effects.ragged(effects.filtered(audio, "high", between(40, 400, rng)), 2, rng)


def quiet(seconds: float, rng: Random) -> Audio:
    return silence(seconds)


KINDS = {
    "speech": (speech.recorded, 7),
    "synthetic_speech": (speech.synthetic, 3),
    "babble": (babble, 1),
    "pad": (pad, 3),
    "ambience": (ambience, 2),
    "noise": (noise, 2),
    "hum": (hum, 1),
    "clatter": (clatter, 2),
    "silence": (quiet, 0.3),
}


def choose_kind(rng: Random) -> str:
    weights = np.array([weight for _, weight in KINDS.values()])
    return str(rng.choice(list(KINDS), p=weights / weights.sum()))
