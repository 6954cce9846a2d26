"""Places, as users name them."""

import difflib
import math
from contextlib import suppress
from typing import NamedTuple

from indoor_loc.errors import IndoorLocError
from indoor_loc.site.plan import Plan


class Spot(NamedTuple):
    x: float
    y: float
    level: int
    name: str = ""


def landmarks(plan: Plan) -> list[Spot]:
    named = [Spot(p.x, p.y, plan.level_of(p.floor), p.name) for p in plan.places if p.kind == "landmark"]
    for link in plan.links:
        for floor, area in link.areas.items():
            inside = area.representative_point()
            named.append(Spot(inside.x, inside.y, plan.level_of(floor), link.name))
    return named


def find_place(plan: Plan, text: str) -> list[Spot]:
    """Every spot that `x,y,floor` or a name stands for. Letter case and spacing do not matter."""
    named = landmarks(plan)
    if found := [spot for spot in named if _plain(spot.name) == _plain(text)]:
        return found
    with suppress(ValueError):
        x, y, floor = text.split(",", 2)
        if math.isfinite(float(x) + float(y)):
            return [Spot(float(x), float(y), plan.level_of(floor.strip()))]
    spellings = {_plain(spot.name): spot.name for spot in named}
    near = [repr(spellings[name]) for name in difflib.get_close_matches(_plain(text), spellings, n=5, cutoff=0)]
    hint = f"the nearest names are {', '.join(near)}" if near else "this site has no named places"
    raise IndoorLocError(f"no place is called {text!r}; {hint}. A place can also be x,y,floor")


def _plain(name: str) -> str:
    return " ".join(name.casefold().split())
