"""Learns a better site from an old one and from walks that have no waypoints."""

import copy
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from indoor_loc.mapping.builder import map_site
from indoor_loc.mapping.calibration.calibrate import calibrate
from indoor_loc.mapping.learning.budget import within_budget
from indoor_loc.mapping.learning.check import Check, compare, errors_on_maps_of, walks_to_hold_out, widened
from indoor_loc.mapping.learning.network_changes import (
    NetworkChanges,
    brought_up_to_date,
    changed_since,
    without_networks,
)
from indoor_loc.mapping.learning.nodes import lay_out
from indoor_loc.mapping.learning.placing import Placement, place_walks
from indoor_loc.mapping.learning.reading import LeftOut, read_walks, why_unusable
from indoor_loc.mapping.learning.successors import with_successors
from indoor_loc.mapping.stored_walks import changed_networks, pack_walks, unpack_walks
from indoor_loc.mapping.survey_walks import SurveyWalk
from indoor_loc.site.site import Site
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.progress import Progress, silent
from indoor_loc.support.settings import Settings
from indoor_loc.support.workers import Workers

_MAX_SPENT_KEYS = 5000  # a judgement: weeks of walks, in a quarter of a megabyte
_ONE_PROCESS = Workers()


@dataclass
class Learned:
    site: Site  # the old one itself, if nothing was learned or the check failed
    placed: list[Path] = field(default_factory=list)
    repeated: list[Path] = field(default_factory=list)  # given twice, or already in the site
    left_out: list[LeftOut] = field(default_factory=list)
    over_budget: int = 0  # walks, new or earlier, that the site does not keep
    changes: NetworkChanges = field(default_factory=lambda: NetworkChanges([], [], []))
    check: Check | None = None
    warnings: list[str] = field(default_factory=list)


def learn_site(
    site: Site,
    recordings: Sequence[Path],
    settings: Settings | None = None,
    progress: Progress = silent,
    workers: Workers = _ONE_PROCESS,
) -> Learned:
    """The maps are made with the site's own `site` settings, whatever `settings` holds in that section."""
    check_can_learn(site)
    settings = (settings or Settings()).model_copy(update={"site": site.settings})
    walks, unread, warnings = read_walks(recordings, settings, workers, progress)
    learned = learn_from_walks(site, walks, settings, progress, workers)
    return replace(learned, left_out=unread + learned.left_out, warnings=warnings + learned.warnings)


def learn_from_walks(
    site: Site,
    walks: list[SurveyWalk],
    settings: Settings,
    progress: Progress = silent,
    workers: Workers = _ONE_PROCESS,
) -> Learned:
    check_can_learn(site)
    stored, learned = unpack_walks(site.walks), Learned(site)
    round_ = max(walk.round for walk in stored) + 1
    new = [replace(walk, waypoints=[], round=round_, is_pinned=False) for walk in _unseen(walks, learned)]
    if {walk.key for walk in new} <= {*site.walks.refused_keys.tolist()}:  # only more walks could link these
        learned.left_out += [LeftOut(walk.path, "it cannot be placed until other walks come") for walk in new]
        return learned
    placement = place_walks(stored + new, changed_networks(site.walks), site, workers, progress)
    learned.left_out += placement.left_out
    if not (placed := [walk for walk in placement.walks if walk.round == round_]):
        return learned
    kept = _kept(placement, site)
    better = _assemble(site, kept, placement, settings, progress)
    learned.check, better = _check(site, better, stored, placed, workers, progress)
    if learned.check is None:
        learned.warnings.append("the new maps are not checked; that needs two pinned walks on one floor")
    elif learned.check.is_worse:
        learned.left_out += [LeftOut(walk.path, "the new maps failed the check") for walk in placed]
        return learned
    refused = np.array(sorted({walk.key for walk in new} - {walk.key for walk in placed}), str)
    learned.site = replace(better, walks=better.walks._replace(refused_keys=refused))
    learned.over_budget = len(placement.walks) - len(kept)
    added = {*better.fingerprints.ids.tolist(), *better.beacons.ids.tolist()} - {*site.walks.networks["id"].tolist()}
    learned.changes = placement.changes._replace(added=sorted(added.union(placement.changes.added)))
    learned.placed = [walk.path for walk in placed]
    return learned


def check_can_learn(site: Site, name: str = "the site") -> None:
    if not len(site.walks.has_plan):
        raise IndoorLocError(
            f"{name} is in format 1, which does not hold the survey's walks; "
            "build it again from the same plan and survey with `indoor-loc site build`, and learn from that"
        )
    if not len(site.walks.scans):
        raise IndoorLocError(
            f"{name} has no pinned walk with Wi-Fi or beacon scans, to which others could be tied; "
            "pin a few with `indoor-loc edit`, and build it with `indoor-loc site build --survey`"
        )


def _unseen(walks: list[SurveyWalk], learned: Learned) -> list[SurveyWalk]:
    """In the order of their keys, so that neither the files' names nor their order changes the result."""
    store, unseen = learned.site.walks, {}
    seen = {*store.walks["key"].tolist(), *store.spent_keys.tolist()}
    for walk in walks:
        if reason := why_unusable(walk):
            learned.left_out.append(LeftOut(walk.path, reason))
        elif walk.key in seen or (part := (walk.key, len(walk.steps), walk.steps[0].length_m)) in unseen:
            learned.repeated.append(walk.path)
        else:
            unseen[part] = walk
    return sorted(unseen.values(), key=lambda walk: walk.key)


def _kept(placement: Placement, site: Site) -> list[SurveyWalk]:
    numbers = within_budget(placement.walks, lay_out(placement.walks, site), placement.spreads_m)
    return [placement.walks[number] for number in numbers]


def _assemble(old: Site, walks: list[SurveyWalk], placement: Placement, settings: Settings, progress: Progress) -> Site:
    has_plan, changed_in = bool(old.walks.has_plan[0]), placement.changed_in
    current = brought_up_to_date(walks, lay_out(walks, old), changed_in)
    site = map_site(copy.deepcopy(old.plan) if has_plan else None, current, settings, progress)
    # A note that differs only in its figures takes the place of the old one.
    site.plan.notes = [*{re.sub(r"\b\d+\b", "", note): note for note in old.plan.notes + site.plan.notes}.values()]
    spent = sorted({walk.key for walk in placement.walks} - {walk.key for walk in walks})
    spent_keys = [*old.walks.spent_keys.tolist(), *spent][-_MAX_SPENT_KEYS:]
    site = replace(site, inflations=old.inflations, walks=pack_walks(walks, has_plan, changed_in, spent_keys))
    # What a pinned walk borrowed is in the map already, so it is located by its own readings alone.
    pinned = [without_networks(walk, changed_since(changed_in, walk.round)) for walk in walks if walk.is_pinned]
    return calibrate(site, pinned, settings, progress)


def _check(
    old: Site,
    new: Site,
    stored: list[SurveyWalk],
    placed: list[SurveyWalk],
    workers: Workers,
    progress: Progress,
) -> tuple[Check | None, Site]:
    """Learns once more without some pinned walks, since walks that were tied to them would flatter the new maps.

    Returns the verdict, and the new site with an ellipse that holds those walks too.
    """
    if not (numbers := walks_to_hold_out(stored)):
        return None, new
    before = [walk for number, walk in enumerate(stored) if number not in numbers]
    unplaced = [replace(walk, waypoints=[]) for walk in placed]

    def for_the_check(items: Sequence, description: str, /) -> Sequence:
        return progress(items, f"{description}, for the check")  # type: ignore[return-value]

    trial = place_walks(before + unplaced, changed_networks(old.walks), old, workers, for_the_check)
    if not before[-1].is_pinned:  # earlier learned walks were tied to them too, which would flatter the old maps
        before = place_walks(before, changed_networks(old.walks), old, workers, for_the_check).walks
    held_out = [stored[number] for number in numbers]
    # Both maps face today's networks, as far as the held-out walks can know them: without those that have changed
    # since, and with the successors, which only the new map has.
    changed = {*trial.changed_in}
    today = with_successors(held_out, trial.predecessors, placed[0].round)
    today = [without_networks(walk, changed) for walk in today]
    old_errors, new_errors = (
        errors_on_maps_of(new, [without_networks(walk, changed) for walk in walks], today)
        for walks in progress([before, _kept(trial, old)], "Checking the old maps and the new")
    )
    return compare(old_errors, new_errors), widened(new, new_errors)
