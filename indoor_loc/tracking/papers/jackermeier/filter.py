"""Tracks the walker with particles on the edges of a navigation graph (Jackermeier and Ludwig, section 4)."""

import math

import numpy as np

from indoor_loc.events import Activity, Array, Likelihood, Pose
from indoor_loc.site.navigation_graph import navigation_graph
from indoor_loc.site.site import Site
from indoor_loc.support.settings import FilterSettings
from indoor_loc.tracking.filter import kernels
from indoor_loc.tracking.filter.base import LOST_AFTER_FLOOR_CHANGE, redraw_count
from indoor_loc.tracking.papers.jackermeier import kernels as graph_kernels
from indoor_loc.tracking.papers.one_floor import OneFloorFilter, spread_about

_LOST_FIT = 0.02  # the mean fit that counts as section 5.2's "close to zero"
_RESTART_SIGMA_M = 2.0  # of the new start that follows
# These are judgements.
_BOARDING_REACH_M = 2.0  # a particle this near to a lift's edge is in the lift
_UNMAPPED_CONNECTOR = 0.1  # the chance of a floor change by a way that the graph lacks, against one that it has
_SMALLEST_SHARE = 0.05  # of the weight; with less than this near the named floor, all particles give the position


class GraphFilter(OneFloorFilter):
    """A particle is a node, the distance walked since, and a chance for each of the edges that leave that node.

    Particles change floor along the graph's edges. The floor stage still names the floor of the pose.
    """

    def __init__(self, site: Site, settings: FilterSettings, seed: int, path_length: int | None) -> None:
        super().__init__(site, settings, path_length)
        self._graph = navigation_graph(site, settings.node_spacing_m, settings.cut_corners)
        self._random = np.random.default_rng(seed)
        count = settings.particles
        self._nodes, self._walked_m = np.zeros(count, np.int32), np.zeros(count)
        self._chances, self._weights = np.zeros((count, self._graph.neighbours.shape[1])), np.full(count, 1 / count)
        self._x, self._y, self._z_m, self._levels = np.zeros((4, count))
        self._lost_probability = settings.lost_probability
        self._against_activity = (1 - settings.link_preference) / settings.link_preference  # a factor on a weight
        self._lift_rise_m = 0.0  # that the particles have not yet made

    def on_activity(self, activity: Activity) -> Pose | None:
        is_in_lift = activity.is_vertical and activity.means == "lift" and self._started
        self._lift_rise_m = self._lift_rise_m + activity.rise_m if is_in_lift else 0.0
        return super().on_activity(activity)

    def sample(self, count: int) -> Array:
        drawn = kernels.systematic_draw(self._weights, count, 0.5)
        return np.column_stack([self._draw(count), self._z_m[drawn], np.full(count, self._heading_rad)])

    def _begin(self, around: tuple[float, float, float] | None) -> None:
        self._weights = np.full(len(self._nodes), 1 / len(self._nodes))
        self._scatter(np.arange(len(self._nodes)), self._density(around))
        self._lost_probability = self._settings.lost_probability if around else 1.0

    def _density(self, around: tuple[float, float, float] | None) -> Array:
        """At each node of the named floor."""
        xy = self._graph.xy[self._graph.floor_nodes[self._level]]
        if not around:
            return np.ones(len(xy))
        squared_m2 = np.square(xy - around[:2]).sum(axis=1)
        return np.exp((squared_m2.min() - squared_m2) / (2 * max(around[2], 1.0) ** 2))

    def _scatter(self, chosen: Array, density: Array) -> None:
        graph, drawn = self._graph, kernels.systematic_draw(density, len(chosen), self._random.random())
        nodes = self._nodes[chosen] = graph.floor_nodes[self._level][drawn]
        chances = self._chances[chosen] = graph.is_on_foot[nodes] * self._even_chances(len(nodes))
        edges = chances.argmax(axis=1)
        flat_m = graph.lengths_m[nodes, edges] * (graph.directions[nodes, edges] == 0)
        self._walked_m[chosen] = flat_m * self._random.random(len(nodes)) / 2
        self._locate()

    def _even_chances(self, count: int) -> Array:
        """Nearly equal, so that the particles share out among edges that fit alike, such as a flight and its floor."""
        return self._random.uniform(0.99, 1, (count, self._chances.shape[1]))

    def _locate(self) -> None:
        graph, state = self._graph, (self._nodes, self._walked_m, self._chances)
        tables = graph.xy, graph.z_m, graph.levels, graph.neighbours, graph.lengths_m
        self._x, self._y, self._z_m, self._levels = graph_kernels.positions(tables, state)

    def _is_near_floor(self) -> Array:
        """For each particle, whether it is on the named floor, or between that and the next."""
        return np.abs(self._levels - self._level) < 1

    def _move(self, length_m: float, heading_rad: float | None, is_disturbed: bool) -> None:
        x, y = self._position()[:2]
        self._leave_lifts()
        fits, activity = self._advanced(length_m, heading_rad), self._vertical_movement.activity
        if fits @ self._weights < _LOST_FIT:  # as after turning round in a corridor
            self._begin((x, y, _RESTART_SIGMA_M))
            fits = self._advanced(length_m, heading_rad) + 1e-12
        if activity.has_barometer and not activity.is_vertical:  # the barometer would have noticed a floor change
            fits *= np.where(self._is_near_floor(), 1.0, self._against_activity)
        self._weights = self._weights * fits
        self._resample()
        self.discount.walk(length_m)

    def _advanced(self, length_m: float, heading_rad: float | None) -> Array:
        graph, settings, count = self._graph, self._settings, len(self._nodes)
        heading_sigma_rad = 10.0 if heading_rad is None else settings.heading_sigma_rad
        lengths_m = self._random.normal(length_m, settings.step_sigma_m, count).clip(0)  # equation 2
        headings_rad = self._random.normal(heading_rad or 0.0, heading_sigma_rad, count)  # equation 4
        tables = graph.neighbours, graph.bearings_rad, graph.lengths_m, graph.directions, graph.is_on_foot
        state = self._nodes, self._walked_m, self._chances
        preferences, movement = np.ones(3), self._vertical_movement
        if movement.activity.is_vertical and movement.is_rising():
            preferences[:] = self._against_activity
            preferences[2 if movement.activity.activity.endswith("_up") else 0] = 1.0
        chances = self._even_chances(count), preferences
        return graph_kernels.advance(tables, state, lengths_m, headings_rad, settings.edge_sigma_rad, *chances)

    def _on_vertical_movement(self, t: float) -> None:
        super()._on_vertical_movement(t)
        if self._lift_rise_m:
            self._ride_lifts(self._lift_rise_m)
            self._lift_rise_m = 0.0
            self._changed(t, 0, 0.0)

    def _ride_lifts(self, rise_m: float) -> None:
        """No steps are taken in a lift, so the change of height carries the particles along its edges."""
        graph, has_ridden = self._graph, np.zeros(len(self._nodes), bool)
        for stops in graph.lifts:
            heights_m = graph.z_m[stops]
            x, y = (np.interp(self._z_m, heights_m, values) for values in graph.xy[stops].T)
            is_served = (graph.levels[stops[0]] <= self._levels) & (self._levels <= graph.levels[stops[-1]])
            aboard = is_served & (np.hypot(self._x - x, self._y - y) < _BOARDING_REACH_M) & ~has_ridden
            z_m = (self._z_m[aboard] + rise_m).clip(heights_m[0], heights_m[-1])
            below = (np.searchsorted(heights_m, z_m, "right") - 1).clip(0, len(stops) - 2)
            self._nodes[aboard], self._walked_m[aboard] = stops[below], z_m - heights_m[below]
            self._chances[aboard] = graph.neighbours[stops[below]] == stops[below + 1, None]
            has_ridden |= aboard
        self._weights = self._weights * np.where(has_ridden, 1.0, self._against_activity)
        self._resample()

    def _leave_lifts(self) -> None:
        """A step ends a ride, at the nearer of the two stops."""
        graph, edges = self._graph, self._chances.argmax(axis=1)
        if (aboard := ~graph.is_on_foot[self._nodes, edges]).any():
            nodes, edges = self._nodes[aboard], edges[aboard]
            is_nearer_end = self._walked_m[aboard] > graph.lengths_m[nodes, edges] / 2
            stops = self._nodes[aboard] = np.where(is_nearer_end, graph.neighbours[nodes, edges], nodes)
            self._walked_m[aboard], self._chances[aboard] = 0.0, graph.is_on_foot[stops]

    def _resample(self) -> None:
        """Stochastic universal sampling."""
        drawn = kernels.systematic_draw(self._weights, len(self._weights), self._random.random())
        self._nodes, self._walked_m, self._chances = self._nodes[drawn], self._walked_m[drawn], self._chances[drawn]
        self._weights = np.full(len(drawn), 1 / len(drawn))
        self._locate()

    def _weigh(self, likelihood: Likelihood) -> None:
        """Bayes' rule over two hypotheses: the particles are right, or the walker could be anywhere on the floor."""
        points, walked = self._site.points, self._walked_since(likelihood.measured_at)
        likelihoods = np.exp(likelihood.dense(len(points.xy)) * self.discount.weight(likelihood))

        def at(levels: Array | int, x: Array, y: Array) -> Array:
            return likelihoods[points.nearest(levels, x - walked.real, y - walked.imag)] + 1e-300

        # Between two floors, a particle takes from the likelihood of each.
        below = self._levels.astype(np.intp)
        share, above = self._levels - below, np.minimum(below + 1, len(self._site.heights_m) - 1)
        at_particles = (1 - share) * at(below, self._x, self._y) + share * at(above, self._x, self._y)
        at_nodes = at(self._level, *self._graph.xy[self._graph.floor_nodes[self._level]].T)
        if_lost = self._lost_probability * at_nodes.mean()
        lost = if_lost / (if_lost + (1 - self._lost_probability) * (self._weights @ at_particles))
        self._weights = self._weights * at_particles
        self._resample()
        if lost > 0:
            self._redraw(lost, at_nodes)
        self._lost_probability = self._settings.lost_probability

    def _redraw(self, share: float, density: Array) -> None:
        """Gives that share of the weight, which must be even, to new particles on the named floor."""
        count = len(self._nodes)
        redrawn = redraw_count(share, count)
        chosen = self._random.choice(count, redrawn, replace=False)
        self._scatter(chosen, density)
        self._weights[:] = (1 - share) / (count - redrawn)
        self._weights[chosen] = share / redrawn

    def _enter_floor(self, has_moved_vertically: bool) -> None:
        """Keeps the particles that are on their way there. The others jump, in case the graph lacks the way taken."""
        x, y, xx, _, yy = kernels.moments(self._x, self._y, self._weights)
        around = x, y, math.sqrt((xx + yy) / 2 + _RESTART_SIGMA_M**2)
        arriving = self._weights * self._is_near_floor()
        if share := float(arriving.sum()):
            self._weights, jumping = arriving, _UNMAPPED_CONNECTOR * max(1 - share, 0.0)
            self._resample()
            self._redraw(jumping / (jumping + share), self._density(around))
        else:
            self._begin(around)
        self.discount.forget()
        if not has_moved_vertically:
            self._lost_probability = LOST_AFTER_FLOOR_CHANGE

    def _position(self) -> tuple[float, float, float, float, float]:
        near = self._weights * self._is_near_floor()
        moments = kernels.moments(self._x, self._y, near if near.sum() > _SMALLEST_SHARE else self._weights)
        return spread_about(*self._graph.snapped(self._level, *moments[:2]), moments)

    def _draw(self, count: int) -> Array:
        return np.column_stack([self._x, self._y])[kernels.systematic_draw(self._weights, count, 0.5)]
