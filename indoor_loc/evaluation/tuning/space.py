"""Says which settings are tuned, and within what ranges. The optimisers see them as a unit cube."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from indoor_loc.events import Array
from indoor_loc.support.config import updated
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.settings import FROM_SITE, Settings

_DEFAULT_RANGES = {  # judgements, by the kind of filter
    "mesh": (
        "wifi.sharpness=10:80",
        "filter.heading_offset_rad=0.05:0.4",
        "filter.step_scale_spread=0.02:0.25",
        "filter.step_noise_m=0.05:0.4",
    ),
    "grid": (
        *(f"filter.{layer}_weight=0:1" for layer in ("walkway", "ble", "wifi", "anomaly")),
        "filter.step_factor=0.1:2",
    ),
    "graph": (
        "wifi.sharpness=10:80",
        "filter.step_factor=0.7:1.3",
        "filter.step_sigma_m=0.05:0.5",
        "filter.edge_sigma_rad=0.2:1.5",
    ),
    "none": ("wifi.neighbours=1:20", "wifi.oldest_reading_s=1:30"),
}


class Range(NamedTuple):
    key: str
    lowest: float
    highest: float


class Space(NamedTuple):
    base: Settings
    ranges: tuple[Range, ...]

    @property
    def sections(self) -> set[str]:
        return {key.split(".")[0] for key, _, _ in self.ranges}

    @property
    def start(self) -> Array:
        """A setting that is left to the site starts in the middle of its range."""
        shares = [(value_of(self.base, key) - low) / (high - low) for key, low, high in self.ranges]
        return np.where(
            [value_of(self.base, key) == FROM_SITE for key, _, _ in self.ranges], 0.5, np.clip(shares, 0, 1)
        )

    def values_at(self, point: Array) -> dict[str, Any]:
        """Rounds to four digits, so that an optimiser's tiniest moves cost no new run."""
        values = {}
        for (key, lowest, highest), share in zip(self.ranges, np.clip(point, 0, 1).tolist(), strict=True):
            value = min(max(float(f"{lowest + share * (highest - lowest):.4g}"), lowest), highest)
            values[key] = round(value) if isinstance(value_of(self.base, key), int) else value
        return values

    def settings_with(self, values: dict[str, Any]) -> Settings:
        return updated(self.base, values)


def value_of(settings: Settings, key: str) -> Any:
    section, name = key.split(".")
    return getattr(getattr(settings, section), name)


def make_space(base: Settings, given: Sequence[str]) -> Space:
    """Parses ranges like `KEY=LOWEST:HIGHEST`. With none given, takes the few that matter most to the chosen filter."""
    usual = _DEFAULT_RANGES[base.filter.kind]
    if base.wifi.score in ("gaussian", "neighbours"):
        instead = "wifi.sigma_db=3:20" if base.wifi.score == "gaussian" else "wifi.neighbour_sigma_m=1:15"
        usual = tuple(instead if text.startswith("wifi.sharpness") else text for text in usual)
    if (weight := base.filter.wifi_weight) > 1:  # beyond Grottke's range, which would then not hold the start
        usual = tuple(text.replace("wifi_weight=0:1", f"wifi_weight=0:{min(2 * weight, 100):g}") for text in usual)
    ranges = {found.key: found for found in (_parsed(base, text) for text in given or usual)}
    return Space(base, tuple(ranges.values()))


def _parsed(base: Settings, text: str) -> Range:
    key, _, limits = (part.strip() for part in text.partition("="))
    try:
        lowest, highest = map(float, limits.split(":"))
    except ValueError:
        raise IndoorLocError(f"--range {text}: expected KEY=LOWEST:HIGHEST, such as wifi.sharpness=10:80") from None
    for limit in (lowest, highest):
        updated(base, {key: limit}, f"--range {text}: ")
    if type(value_of(base, key)) not in (int, float):
        raise IndoorLocError(f"--range {text}: {key} is not a number")
    if key.startswith("site."):
        raise IndoorLocError(f"--range {text}: {key} takes effect in `site build`, and cannot be tuned on a built site")
    if lowest >= highest:
        raise IndoorLocError(f"--range {text}: the lowest value must be below the highest")
    return Range(key, lowest, highest)
