"""Builds a site again on a changed plan or survey, without losing what the old one has learned."""

import copy
from dataclasses import replace

from indoor_loc.mapping.builder import assemble_site, map_site
from indoor_loc.mapping.calibration.calibrate import calibrate
from indoor_loc.mapping.learning.network_changes import brought_up_to_date, changed_since, without_networks
from indoor_loc.mapping.learning.nodes import lay_out
from indoor_loc.mapping.stored_walks import changed_networks, pack_walks
from indoor_loc.mapping.survey_walks import SurveyWalk
from indoor_loc.site.calibration import CovarianceInflation
from indoor_loc.site.plan import Plan
from indoor_loc.site.site import Site
from indoor_loc.support.progress import Progress
from indoor_loc.support.settings import Settings


def walk_identity(walk: SurveyWalk) -> str:
    """The same for a recording and for a site's copy of it. Walks without scans all share one key."""
    return walk.key if walk.scans or walk.beacon_scans else walk.path.name


def rebuild_site(old: Site | None, plan: Plan, walks: list[SurveyWalk], settings: Settings, progress: Progress) -> Site:
    """Learned walks among `walks` stay where the old site placed them. With no pinned walk left, they go too."""
    pinned, learned = ([walk for walk in walks if walk.is_pinned == wanted] for wanted in (True, False))
    if old is None or not (pinned and learned):
        return assemble_site(plan, [replace(walk, round=0) for walk in pinned], settings, progress)
    walks, changed_in = pinned + learned, changed_networks(old.walks)
    current = walks
    if changed_in:
        surveyed = map_site(copy.deepcopy(plan), pinned, settings, progress)
        current = brought_up_to_date(walks, lay_out(walks, surveyed), changed_in)
    site = map_site(plan, current, settings, progress)
    site = replace(site, walks=pack_walks(walks, True, changed_in, old.walks.spent_keys.tolist()))
    own = [without_networks(walk, changed_since(changed_in, walk.round)) for walk in pinned]
    site, inflations = calibrate(site, own, settings, progress), dict(old.inflations)
    # Learning widened the ellipse for the error that learned walks share, which no calibration here can see.
    for kind, found in site.inflations.items():
        inflations[kind] = CovarianceInflation(*map(max, found, inflations.get(kind, found)))
    return replace(site, inflations=inflations)
