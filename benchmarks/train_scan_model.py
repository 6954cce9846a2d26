"""Trains the network that scores Wi-Fi scans: `python benchmarks/train_scan_model.py SITE...`.

It rewrites the weights that ship in the package, so give it only sites whose surveys are under MIT or CC BY. Each
survey scan is scored on maps that were built without its walk: from most of the survey, or from a quarter of it.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from indoor_loc.events import Array
from indoor_loc.mapping.maps import without_walks
from indoor_loc.site.folder import load_site
from indoor_loc.site.radio.radio_map import Fingerprints, to_strength
from indoor_loc.site.sample_points import BLOCK_POINTS
from indoor_loc.site.site import Site
from indoor_loc.tracking.radio import scan_model
from indoor_loc.tracking.radio.model import radio_model

_FOLDS = 4
_THIN_SURVEY_STRIDE = 4  # of the scans that are scored on the thin maps, to keep those a minority
_TRUTH_SIGMA_M = 1.5  # how well a survey scan's place is known
_SAMPLED_POINTS = 160
_UNITS, _EPOCHS, _BATCH, _LEARNING_RATE, _DECAY = 16, 12, 64, 0.01, 1e-4

# For sampled points: their features, the probability that each is the true one, and the log of its sampling weight.
Example = tuple[Array, Array, Array]


def examples(site: Site, scans: Fingerprints, random: np.random.Generator) -> Iterator[Example]:
    """The site has not seen these scans. One whose place is not among the candidates teaches nothing."""
    scorer, points = radio_model(site, "wifi").cosine, site.points
    model, is_mapped = scan_model.ScanModel(site.radio, len(points.xy)), site.radio.is_mapped
    for scan, (start, stop) in enumerate(zip(scans.starts[:-1], scans.starts[1:], strict=True)):
        readings = start + np.flatnonzero(is_mapped[scans.transmitters[start:stop]])
        if not len(readings):
            continue
        transmitters, heard = scans.transmitters[readings].astype(np.int64), to_strength(scans.rssi_dbm[readings])
        cosines = scorer.at_points(transmitters, heard, np.flatnonzero(is_mapped))
        blocks, features = model.features(transmitters, heard, cosines)
        numbers = (blocks[:, None] * BLOCK_POINTS + np.arange(BLOCK_POINTS)).ravel()
        features, numbers = features[:, numbers < len(points.xy)], numbers[numbers < len(points.xy)]
        squares_m2, areas_m2 = np.square(points.xy[numbers] - scans.xy[scan]).sum(axis=1), points.areas_m2[numbers]
        truth = (
            np.exp(-squares_m2 / (2 * _TRUTH_SIGMA_M**2)) * areas_m2 * (points.levels[numbers] == scans.levels[scan])
        )
        if truth.sum() < 0.1:
            continue
        likely = np.exp(1.5 * features[0]) * areas_m2
        chances = 0.2 * truth / truth.sum() + 0.6 * likely / likely.sum() + 0.2 / len(numbers)
        drawn = np.searchsorted(np.cumsum(chances), (np.arange(_SAMPLED_POINTS) + random.random()) / _SAMPLED_POINTS)
        drawn = drawn.clip(max=len(numbers) - 1)
        target = truth[drawn] / chances[drawn]
        yield features[:, drawn].T, target / target.sum(), np.log(areas_m2[drawn] / chances[drawn])


def held_out_examples(site: Site, random: np.random.Generator) -> Iterator[Example]:
    scans, walks = site.fingerprints, np.arange(len(site.walk_keys))
    for fold in range(_FOLDS):
        unseen = without_walks(site, walks[walks % _FOLDS == fold].tolist(), all_models=False)
        yield from examples(unseen, scans.select(scans.walks % _FOLDS == fold), random)
    thin = without_walks(site, walks[walks % _FOLDS > 0].tolist(), all_models=False)
    is_tested = (scans.walks % _FOLDS > 0) & (np.arange(len(scans.walks)) % _THIN_SURVEY_STRIDE == 0)
    yield from examples(thin, scans.select(is_tested), random)


def loss_and_gradients(network: scan_model.Network, batch: Example) -> tuple[float, list[Array]]:
    """The cross-entropy of a softmax over each scan's points."""
    features, targets, log_weights = batch
    inputs = features.reshape(-1, features.shape[2])
    units = np.maximum(inputs @ network.hidden.T + network.biases, 0)
    scores = (units @ network.output + inputs @ network.linear).reshape(targets.shape)
    shares = np.exp(scores + log_weights - (peaks := (scores + log_weights).max(axis=1, keepdims=True)))
    totals = shares.sum(axis=1, keepdims=True)
    by_score = (shares / totals - targets).ravel() / len(targets)
    by_unit = by_score[:, None] * network.output * (units > 0)
    loss = float((targets * (peaks + np.log(totals) - scores)).sum() / len(targets))
    return loss, [by_unit.T @ inputs, by_unit.sum(axis=0), by_score @ units, by_score @ inputs]


def train(found: list[Example], random: np.random.Generator) -> scan_model.Network:
    """By Adam, with a learning rate that falls to zero."""
    data = [np.array(column, np.float32) for column in zip(*found, strict=True)]
    count = data[0].shape[2]
    shapes = ((_UNITS, count), 0.3), (_UNITS, 0.3), (_UNITS, 0.1), (count, 0.0)
    network = scan_model.Network(*(random.normal(0, spread, shape).astype(np.float32) for shape, spread in shapes))
    means, squares = ([np.zeros_like(weights) for weights in network] for _ in range(2))
    orders = (np.array_split(random.permutation(len(found)), len(found) // _BATCH + 1) for _ in range(_EPOCHS))
    batches = [batch for order in orders for batch in order]
    for number, batch in enumerate(batches, 1):
        gradients = loss_and_gradients(network, tuple(column[batch] for column in data))[1]
        rate = _LEARNING_RATE * (1 - number / len(batches)) * np.sqrt(1 - 0.99**number) / (1 - 0.9**number)
        for weights, gradient, mean, square in zip(network, gradients, means, squares, strict=True):
            gradient += _DECAY * weights
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            weights -= rate * mean / (np.sqrt(square) + 1e-8)
    return network


def write(network: scan_model.Network) -> None:
    rounded = {name: weights.astype(float).round(4).tolist() for name, weights in network._asdict().items()}
    text = json.dumps(rounded).replace("], ", "],\n")
    Path(scan_model.__file__).with_name(scan_model.WEIGHTS_FILE).write_text(text + "\n", encoding="utf-8")


def main(*sites: str) -> None:
    random = np.random.default_rng(0)
    found = [example for site in sites for example in held_out_examples(load_site(site), random)]
    write(train(found, random))
    print(f"Trained on {len(found)} scans.")


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
