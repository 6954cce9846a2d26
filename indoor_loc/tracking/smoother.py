"""Smooths the track of a whole recording, so that each pose may use what came after it."""

import bisect
import cmath
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise

import numpy as np

from indoor_loc.events import LOCATING, Activity, FloorEstimate, Likelihood, Pose, Reception, Restart, StartPose, Step
from indoor_loc.site.site import Site
from indoor_loc.support.limits import LONGEST_FILLED_SILENCE_S
from indoor_loc.support.settings import Settings
from indoor_loc.support.warning_log import WarningLog
from indoor_loc.tracking.floor.viterbi import LANDING_S, Visit
from indoor_loc.tracking.graph import SENSING_STAGES, StageGraph
from indoor_loc.tracking.localizer import Input

_ROW_PERIOD_S = 0.25  # between output poses
_STEP_S = 0.6  # about the duration of a step


def smooth_track(site: Site, events: Iterable[Input], settings: Settings | None = None, seed: int = 0) -> list[Pose]:
    """Takes a recording's events. Floor changes are settled first; then the particles are traced back."""
    return smooth_with_warnings(site, events, settings or Settings(), seed, WarningLog())


def smooth_with_warnings(
    site: Site, events: Iterable[Input], settings: Settings, seed: int, warning_log: WarningLog
) -> list[Pose]:
    groups = groupby(events, lambda event: isinstance(event, Restart))
    segments = (segment for is_restart, segment in groups if not is_restart)
    return [pose for segment in segments for pose in _smooth_segment(site, segment, settings, seed, warning_log)]


def _smooth_segment(
    site: Site, events: Iterable[Input], settings: Settings, seed: int, warning_log: WarningLog
) -> list[Pose]:
    sensed = StageGraph(SENSING_STAGES, settings, site=site, warning_log=warning_log).run(events)
    evidence = _backdate_vertical_movements([item for item in sensed if not isinstance(item, Reception)])
    graph = StageGraph(["filter"], settings, site=site, seed=seed, path_length=None, warning_log=warning_log)
    live = [pose for pose in graph.run(_with_floors(site, settings, evidence)) if isinstance(pose, Pose)]
    stage = graph.stages["filter"]
    if not (path := stage.filter.path()):
        return []
    timed = [item for item in evidence if not isinstance(item, StartPose)]
    earlier = [item for item in timed if isinstance(item, Step) and item.t <= path[0].t and not stage.wheels]
    whole = [*_reckoned_back(site, path[0], earlier, timed[0].t), *path, path[-1]._replace(t=timed[-1].t)]
    rows = _resampled(whole, site.heights_m.tolist(), {item.t for item in timed if isinstance(item, Step)})
    # A smoothed pose is at least as good as the filter's at that time, so that one's status holds for it.
    times, states = [pose.t for pose in live], [LOCATING, *(pose.status for pose in live)]
    return [row._replace(status=states[bisect.bisect_right(times, row.t)]) for row in rows]


def _backdate_vertical_movements(evidence: list[Input]) -> list[Input]:
    """A vertical movement is recognised late, with its first metres at once. This spreads them back over their time."""
    indices = [index for index, item in enumerate(evidence) if isinstance(item, Activity)]
    reports = [item for item in evidence if isinstance(item, Activity)]
    times = [report.t for report in reports]
    movements = groupby(range(len(reports)), lambda n: (reports[n].began_at, reports[n].is_vertical))
    for (began_at, is_vertical), group in movements:
        if is_vertical:
            first, *later = group
            start = min(bisect.bisect_left(times, began_at), first)
            while start < first and reports[start].is_vertical:
                start += 1
            name, share_m = reports[max([first, *later])].activity, reports[first].rise_m / (first - start + 1)
            for n in range(start, first + len(later) + 1):
                rise_m = share_m if n <= first else reports[n].rise_m
                evidence[indices[n]] = reports[n]._replace(activity=name, began_at=began_at, rise_m=rise_m)
    return evidence


def _with_floors(site: Site, settings: Settings, evidence: list[Input]) -> Iterator[Input | FloorEstimate]:
    graph = StageGraph(["floor"], settings, site=site)
    graph.run(evidence)
    visits = _without_flicker(graph.stages["floor"].most_likely_path())

    def floor_at(t: float) -> FloorEstimate:
        level = visits[max(bisect.bisect_right(visits, t, key=lambda visit: visit.since) - 1, 0)].level
        return site.floor_estimate(t, level)

    if visits:
        yield floor_at(-np.inf)
    for item in evidence:
        yield item
        if visits and (isinstance(item, Likelihood) or (isinstance(item, Activity) and item.is_vertical)):
            yield floor_at(item.t)


def _without_flicker(path: Iterable[Visit]) -> list[Visit]:
    """On a landing the best path may change floor and change back. No walker does that so quickly."""
    visits: list[Visit] = []
    for visit in path:
        if len(visits) > 1 and visit.level == visits[-2].level and visit.since - visits[-1].since < LANDING_S:
            visits.pop()
        else:
            visits.append(visit)
    return visits


def _reckoned_back(site: Site, first: Pose, steps: list[Step], start_t: float) -> list[Pose]:
    """The poses before the first evidence, from the steps alone."""
    position, poses = complex(first.x, first.y), []
    for step in reversed(steps):
        poses.append(first._replace(t=step.t, x=position.real, y=position.imag))
        position -= cmath.rect(*site.step_model.applied(step)[1:3]) if step.north_known else 0
    return [first._replace(t=min(start_t, first.t), x=position.real, y=position.imag), *reversed(poses)]


def _resampled(path: list[Pose], floor_heights_m: list[float], step_times: set[float]) -> list[Pose]:
    """Spaces the poses evenly in time, with each change of position spread over the step or the ride that made it."""
    rows: list[Pose] = []
    for before, after in pairwise(path):
        gap_s = after.t - before.t
        moving_s = min(gap_s, _STEP_S) if after.t in step_times else gap_s
        if not rows or gap_s > LONGEST_FILLED_SILENCE_S:
            rows.append(after if rows else before)
        while (t := rows[-1].t + _ROW_PERIOD_S) <= after.t:
            ahead = min((after.t - t) / moving_s, 1.0) if gap_s > 0 else 0.0
            x, y = after.x + ahead * (before.x - after.x), after.y + ahead * (before.y - after.y)
            nearer, is_jump = before if ahead > 0.5 else after, {before.z, after.z} <= {*floor_heights_m}
            z = nearer.z if is_jump else after.z + (after.t - t) / (gap_s or 1.0) * (before.z - after.z)
            rows.append(nearer._replace(t=t, x=x, y=y, z=z))
    return rows
