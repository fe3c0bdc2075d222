"""Recordings are made harder, and their beats stay where they were."""

import numpy as np
import pytest

from beatbox_tools.training import augment, hard_cases
from beatbox_tools.training.material import beatless, drums, effects
from beatbox_tools.training.material.piece import RATE, Piece, add, rms, silence

BEATS = np.arange(0.25, 20, 0.5)


@pytest.fixture
def piece():
    audio, rng = silence(20), np.random.default_rng(0)
    for beat in BEATS:
        add(audio, effects.white(RATE // 50, rng), beat, 0.2)
    return Piece(audio, BEATS, np.arange(len(BEATS)) % 4 + 1)


def level_after(piece, times):
    return np.mean([rms(piece.audio[round(at * RATE) :][: RATE // 25]) for at in times])


@pytest.mark.parametrize("seed", range(5))
def test_the_cymbal_falls_between_the_beats_and_the_original_is_kept(piece, seed, monkeypatch):
    monkeypatch.setattr(drums.Kit, "sound", lambda kit, role: drums.synthesised("hat", kit._rng))
    monkeypatch.setattr(augment, "spoiled", lambda audio, rng: audio)
    before = piece.audio.copy()
    made = hard_cases.with_off_beats(piece, np.random.default_rng(seed))
    on, between, late = (level_after(made, made.beats[:-1] + by) for by in (0, 0.245, 0.44))
    assert on > between / 2 > on / 20 and between > 20 * late
    assert np.array_equal(piece.audio, before)


@pytest.mark.parametrize("seed", range(5))
def test_a_distant_piece_has_its_beats_on_its_hits(piece, seed, monkeypatch):
    monkeypatch.setattr(beatless, "public_place", beatless.quiet)
    made = hard_cases.distant(piece, np.random.default_rng(seed))
    assert made.seconds == pytest.approx(11) and np.abs(made.audio).max() <= 1
    assert level_after(made, made.beats[:-1]) > 3 * level_after(made, made.beats[1:] - 0.05)
