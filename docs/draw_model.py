"""Draws docs/images/model.png: the radio model's two maps and one scan's likelihood, on the simulated sample site."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.collections import LineCollection

from indoor_loc.api import read_recording
from indoor_loc.mapping.builder import build_site
from indoor_loc.site.radio.radio_map import SILENCE_DBM
from indoor_loc.support.settings import WifiSettings
from indoor_loc.tracking.radio.wifi import WifiLikelihood

ROOT = Path(__file__).resolve().parents[1]
LEVEL, TRANSMITTER, SCAN = 1, 8, 11  # an access point near one end of the walk's floor, and a scan well into the walk


def main() -> None:
    samples = ROOT / "rosbag_samples"
    site, walk = build_site(samples / "plan.geojson", [samples / "survey"]), read_recording(samples / "walks/one-floor")
    floor, radio, stage = np.flatnonzero(site.points.levels == LEVEL), site.radio, WifiLikelihood(site, WifiSettings())
    likelihood = [stage.on_scan(scan) for scan in walk.wifi][SCAN]
    roots, levels = (
        radio._replace(strengths=layer).at(np.array([TRANSMITTER]), floor)[0].astype(float)
        for layer in (radio.detections, radio.heard_strengths)
    )
    panels = {
        "p: how often one access point is heard": (roots / 255) ** 2,
        "μ: its level when heard, dBm": np.where(roots > 0, levels + SILENCE_DBM, np.nan),
        "L: one scan's log-likelihood; × is the truth": likelihood.dense(len(site.points.xy))[floor],  # noqa: RUF001
    }
    figure, axes = plt.subplots(1, 3, figsize=(13, 2.7), layout="constrained")
    for axis, (title, values) in zip(axes, panels.items(), strict=True):
        drawn = axis.scatter(*site.points.xy[floor].T, c=values, s=75, marker="s", linewidths=0)
        axis.add_collection(LineCollection(site.mesh.walls(LEVEL), color="white"))
        axis.set(title=title, aspect="equal", xticks=[], yticks=[], xlim=(0, 48), ylim=(0, 18))
        figure.colorbar(drawn, ax=axis, location="bottom", shrink=0.7)
    t, x, y = np.array([(point.t, *site.plan.to_map(point)[1:]) for point in walk.truth]).T
    axes[2].plot(np.interp(likelihood.measured_at, t, x), np.interp(likelihood.measured_at, t, y), "rx", ms=10, mew=3)
    figure.suptitle("Simulated: a floor of 48 m by 18 m", fontsize=10)
    figure.savefig(ROOT / "docs/images/model.png", dpi=100)


if __name__ == "__main__":
    main()
