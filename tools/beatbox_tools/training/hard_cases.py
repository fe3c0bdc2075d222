"""Recordings in which the cymbals mislead, or are all that is left. The real ones have few such."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from beatbox_tools.training import augment
from beatbox_tools.training.material import drums, effects
from beatbox_tools.training.material.piece import Piece, Random, add, at_level, pick, rms, silence

_SECONDS = 11  # a step through the lattice takes little less
_CYMBALS_HERTZ = 2000


class Case(NamedTuple):
    make: Callable[[Piece, Random], Piece]
    variants: dict[str, float]  # of each piece of these kinds, in a round


def distant(piece: Piece, rng: Random) -> Piece:
    """Through a small speaker in a noisy place."""
    piece = piece.excerpt(_SECONDS, rng)
    audio = augment.in_public(at_level(piece.audio, 0), rng)
    return replace(piece, audio=at_level(audio, rng.uniform(-45, -15)).clip(-1, 1))


def with_off_beats(piece: Piece, rng: Random) -> Piece:
    """With a cymbal between the beats, as in disco and ska, that may outdo the piece's own."""
    piece = piece.excerpt(_SECONDS, rng)
    sound = drums.Kit(0.4, rng).sound(pick(("hat", "open", "open", "shaker"), rng))
    cymbal = silence(piece.seconds)
    for at in (piece.beats[1:] + piece.beats[:-1]) / 2:
        add(cymbal, sound, at + rng.normal(0, 0.004), rng.lognormal(0, 0.2))
    audio = piece.audio.copy()
    treble = rms(effects.filtered(audio, "high", _CYMBALS_HERTZ))
    add(audio, at_level(cymbal, rng.uniform(-12, 2)), 0, treble)
    return replace(piece, audio=augment.spoiled(audio, rng))


CASES = {
    "distant": Case(distant, {"songs": 6, "excerpts": 4, "soundtracks": 1, "remixes": 0.5}),
    "off_beats": Case(with_off_beats, {"songs": 3, "excerpts": 2, "soundtracks": 0.7}),
}
