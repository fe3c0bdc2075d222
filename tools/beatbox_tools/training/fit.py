"""The training loop."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from beatbox_tools.training import model, weights
from beatbox_tools.training.batches import Batches
from beatbox_tools.training.examples import Example
from beatbox_tools.training.lattice import loss as through_lattice
from beatbox_tools.training.optimiser import Soap
from beatbox_tools.training.recipe import Recipe


def fit(
    examples: dict[str, list[Example]],
    bands: int,
    recipe: Recipe,
    spare: Callable[[torch.Tensor], torch.Tensor] | None = None,
) -> list[weights.Layer]:
    """`spare` may turn a batch's targets into probabilities for the spare output to learn."""
    torch.manual_seed(recipe.seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    features = examples["songs"][0].features.shape[1]
    net = model.Net(features, list(recipe.dense), list(recipe.recurrent))
    if recipe.start:
        net.load(weights.unpack(recipe.start))
    optimiser = Soap(net.parameters(), recipe.decay)
    rng = np.random.default_rng(recipe.seed)
    batches = Batches(examples, bands, recipe.lanes, recipe.frames, rng, recipe.generated)
    states = net.blank_states(recipe.lanes)
    streams = [through_lattice.Stream() for _ in range(recipe.lanes)]
    losses = []
    for step, rate in enumerate(_rates(recipe), 1):
        heard, wanted, kept = map(torch.from_numpy, batches.next())
        logits, states = net(heard, [state * kept for state in states])
        loss = model.loss(logits, wanted, recipe.music)
        if spare:
            loss += functional.binary_cross_entropy_with_logits(logits[model.SPARE], spare(wanted))
        if recipe.lattice:
            streams = [
                old if kept[i] else through_lattice.Stream() for i, old in enumerate(streams)
            ]
            loss += recipe.lattice * through_lattice.loss(streams, heard, logits, wanted)
        loss.backward()
        torch.nn.utils.clip_grad_norm_(net.parameters(), 0.5)
        optimiser.step(rate)
        losses.append(loss.item())
        if step % max(1, recipe.steps // 10) == 0:
            print(f"step {step}: loss {np.mean(losses):.4f}", flush=True)
            losses.clear()
    return net.layers(with_spare=bool(spare or recipe.lattice))


def refine(
    examples: dict[str, list[Example]], bands: int, start: Path, recipe: Recipe, runs: int
) -> list[weights.Layer]:
    """The mean of `start` and of runs that go on from it. Each run overfits in its own way."""
    recipes = (replace(recipe, start=start, seed=recipe.seed + run) for run in range(runs))
    return weights.mean([weights.unpack(start), *(fit(examples, bands, each) for each in recipes)])


def _rates(recipe: Recipe) -> Iterable[float]:
    """A short warm-up, a plateau, and a long fall to zero that averages the noise out."""
    steps = np.arange(recipe.steps)
    return map(
        float,
        recipe.rate * np.minimum((steps + 1) / 100, 1.4 * (1 - steps / recipe.steps)).clip(0, 1),
    )
