"""Turns a cached piece into one of the many ways that it might reach the box."""

import dataclasses

import numpy as np

from beatbox_tools.training.material import beatless, effects, songs, speech
from beatbox_tools.training.material.piece import (
    RATE,
    Audio,
    Piece,
    Random,
    add,
    at_level,
    between,
    peak,
    pick,
    silence,
)

_LONGEST = 32
_SWAYING = 0.25  # most of the material keeps machine time, and people do not


def replayed(piece: Piece, rng: Random, speed: float) -> Piece:
    """Some of `piece`, at up to `speed` times faster or slower, and maybe not steadily."""
    piece = piece.excerpt(_LONGEST, rng).faster(speed ** rng.triangular(-1, 0, 1))
    if rng.random() < _SWAYING and len(piece.beats):
        sway = effects.wander(len(piece.audio), between(0.15, 0.8, rng), rng)
        piece = piece.swaying(1 + np.float32(between(0.005, 0.05, rng)) * sway)
    return piece


def varied(piece: Piece, other: Piece, rng: Random, speed: float = 1.25) -> Piece:
    """`piece` at up to `speed` times faster or slower, rearranged and spoiled.

    `other` is more of the same kind, which may follow it.
    """
    piece = replayed(piece, rng, speed)
    chance = rng.random()
    if chance < 0.08:
        following = other.excerpt(14, rng)
        following.audio = at_level(following.audio, rng.normal(0, 3)) * piece.audio.std()
        piece = piece.excerpt(rng.uniform(6, 14), rng).then(following)
    elif chance < 0.16:
        # The same music jumps to another place, and often to another tempo.
        ratio = pick((1, between(0.75, 1.3, rng)), rng)
        piece = piece.excerpt(rng.uniform(6, 12), rng).then(piece.excerpt(12, rng).faster(ratio))
    elif chance < 0.23 and len(piece.beats):
        piece = songs.with_break(piece, rng)
    if rng.random() < 0.2:
        piece = Piece(silence(between(0.1, 3, rng))).then(piece)
    return dataclasses.replace(piece, audio=spoiled(piece.audio, rng))


def spoiled(audio: Audio, rng: Random) -> Audio:
    audio = at_level(audio, 0)
    if rng.random() < 0.15:
        intruder = pick((speech.recorded, speech.recorded, beatless.ambience, beatless.pad), rng)
        add(audio, at_level(intruder(len(audio) / RATE, rng), rng.uniform(-16, -1)), 0)
    if rng.random() < 0.35:
        for _ in range(2):
            centre = between(60, 5000, rng)
            audio = audio + rng.uniform(-0.8, 2.5) * effects.resonant(audio, centre, centre)
    place = rng.random()
    if place < 0.12:
        audio = effects.through_microphone(audio, rng)
    elif place < 0.28:
        audio = in_public(audio, rng)
    elif place < 0.37:
        audio = effects.reverberated(audio, between(0.2, 1.8, rng), rng.uniform(-14, 0), rng)
    elif place < 0.45:
        noise = pick((effects.white, effects.coloured_noise, effects.hum), rng)(len(audio), rng)
        audio = audio + at_level(noise, rng.uniform(-45, -10))
    if rng.random() < 0.15:
        audio = effects.compressed(audio, rng)
    decibels = rng.uniform(-12, 0) if rng.random() < 0.7 else rng.uniform(-48, -12)
    if rng.random() < 0.08:
        decibels = rng.uniform(3, 22)
    audio *= np.float32(10 ** (decibels / 20) / peak(audio))
    return audio.clip(-1, 1)


def in_public(audio: Audio, rng: Random) -> Audio:
    """From a small speaker in a noisy place, as a phone would record it."""
    audio = at_level(effects.from_small_speaker(audio, rng), 0)
    add(audio, at_level(beatless.public_place(len(audio) / RATE, rng), rng.uniform(-15, 6)), 0)
    if rng.random() < 0.4:
        audio = effects.filtered(audio, "low", between(2500, 7000, rng), pick((2, 4), rng))
    return audio
