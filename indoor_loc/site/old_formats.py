"""Brings a site of format 1 or 2 up to date as it is loaded. Nothing is lost, and its sample points stay."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from indoor_loc.events import Array
from indoor_loc.site.calibration import BEACONS_BESIDE_WIFI, USUAL_SPACING_M, CovarianceInflation, Smoothing
from indoor_loc.site.radio.blocks import Rows, cut_into_rows, join_rows
from indoor_loc.site.radio.hearing import Hearing, from_strengths, heard_layer
from indoor_loc.site.radio.radio_map import Fingerprints, RadioMap, to_strength
from indoor_loc.site.sample_points import BLOCK_POINTS, SamplePoints
from indoor_loc.support.settings import FROM_SITE


class _DenseRadioMap(NamedTuple):
    """A row for each transmitter on each floor where it is heard, sorted by level."""

    row_transmitters: Array  # (rows,)
    row_levels: Array  # (rows,)
    strengths: Array  # a byte for each row and each sample point of its floor
    uncertainty: Array  # (points,)


class _StrengthMap(NamedTuple):
    """Format 2's radio map, which has no `detections`."""

    starts: Array
    blocks: Array
    strengths: Array
    uncertainty: Array
    heard_strengths: Array  # empty for beacons, and with no survey


# For each old format, the groups of arrays that it stores in another way than the current one, or not at all.
ARRAY_GROUPS: dict[int, dict[str, Any]] = {
    1: {"radio": _DenseRadioMap, "beacon_radio": _DenseRadioMap, "walks": None, "stairs": None},
    2: {"radio": _StrengthMap, "beacon_radio": _StrengthMap},
}
# Those formats stored these defaults as if the user had set them.
_FORMER_DEFAULTS = {"point_spacing_m": USUAL_SPACING_M, "residual_length_m": 20.0, "residual_noise": 0.6}


def converted_groups(groups: dict[str, Any]) -> dict[str, Any]:
    pairs = ("radio", "fingerprints"), ("beacon_radio", "beacons")
    return groups | {name: _radio_map(groups[name], groups[scans], groups["points"]) for name, scans in pairs}


def converted_manifest(manifest: dict[str, Any]) -> dict[str, Any]:
    """The radio gets the default calibration, with the smoothing that its maps were drawn with."""
    settings, shared_m2 = manifest["settings"], CovarianceInflation().added_m2
    smoothing = Smoothing(*(settings[f"residual_{name}"] for name in Smoothing._fields))._asdict()
    return manifest | {
        "calibration": {
            "wifi": {"smoothing": smoothing},
            "ble": {"smoothing": smoothing, "beside_other": BEACONS_BESIDE_WIFI},
        },
        "settings": settings | {name: FROM_SITE for name, old in _FORMER_DEFAULTS.items() if settings[name] == old},
        # The shared error was added to the particles' spread before the inflation.
        "ellipse": {
            kind: old | {"added_m2": old["added_m2"] + old["factor"] * shared_m2}
            for kind, old in manifest["ellipse"].items()
        },
    }


def _radio_map(old: _DenseRadioMap | _StrengthMap, scans: Fingerprints, points: SamplePoints) -> RadioMap:
    if isinstance(old, _DenseRadioMap):
        starts, blocks, (strengths,) = join_rows(_floors(old, points), scans.transmitter_count)
        old = _StrengthMap(starts, blocks, strengths, old.uncertainty, strengths[:0])
    if not len(old.uncertainty):  # of beacons, whose survey then counts as even
        old = old._replace(uncertainty=np.zeros(len(points.xy), np.float32))
    if not len(old.heard_strengths):
        old = old._replace(heard_strengths=heard_layer(old.strengths, _hearing(old, scans, points)))
    return from_strengths(*old)


def _hearing(radio: _StrengthMap, scans: Fingerprints, points: SamplePoints) -> Hearing:
    """From the survey's readings, and the map's strengths at their places."""
    if not len(radio.blocks):
        return Hearing()
    places = np.repeat(points.nearest(scans.levels, *scans.xy.T), np.diff(scans.starts))
    keys = np.repeat(np.arange(scans.transmitter_count, dtype=np.int64), np.diff(radio.starts)) << 32 | radio.blocks
    wanted = scans.transmitters.astype(np.int64) << 32 | places // BLOCK_POINTS
    rows = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    mapped = radio.strengths[rows, places % BLOCK_POINTS] * (keys[rows] == wanted)
    return Hearing.fitted(mapped.astype(float), to_strength(scans.rssi_dbm))


def _floors(dense: _DenseRadioMap, points: SamplePoints) -> Iterator[Rows]:
    start = 0
    for level, point_count in enumerate(np.bincount(points.levels).tolist()):
        transmitters = dense.row_transmitters[dense.row_levels == level]
        table = dense.strengths[start : (start := start + len(transmitters) * point_count)]
        yield cut_into_rows(points.of_level(level).start, transmitters, table.reshape(len(transmitters), point_count))
