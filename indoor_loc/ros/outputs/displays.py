"""Publishes the filter's displays for RViz. None is computed while nobody subscribes."""

import math
from typing import Any

from indoor_loc.events import Pose
from indoor_loc.ros.outputs import display_messages
from indoor_loc.ros.package_node import PackageNode
from indoor_loc.ros.topic_node import ENCODER
from indoor_loc.tracking.filter.base import Filter
from indoor_loc.tracking.papers.grottke.filter import GridFilter

_TOPICS = ("path", "particles", "grid", "mesh", "floor/map")
PATH_POSES = 600  # this and the next two are judgements, which keep the displays cheap
_SHOWN_PARTICLES = 500
_PERIOD_S = 1.0
_LAST_COSTMAP_COLOUR = 98  # RViz's costmap scheme has special colours above this


class Displays:
    def __init__(self, node: PackageNode) -> None:
        self._site = node.site
        self._frame, self._cell_m = node.parameters.global_frame_id, node.parameters.map_resolution
        self._publishers = {topic: node.publisher_of(topic) for topic in _TOPICS}
        self._shown_t = -math.inf
        self._is_flat = node.parameters.two_d_mode
        self._mesh: Any = None
        self._shown_floor: str | None = None  # in the mesh as it was last sent; empty before any pose
        self._mapped_level: int | None = None

    def send_again(self) -> None:
        self._shown_floor = self._mapped_level = None

    def serve_new_subscribers(self, tracker: Filter, pose: Pose | None) -> None:
        """Makes the latched displays when first wanted. Until the floor is known, the map shows the one at height 0."""
        tracker.follow_path(self._is_wanted("path"))
        if (floor := pose.floor if pose else "") != self._shown_floor and self._is_wanted("mesh"):
            self._shown_floor, self._mesh = floor, self._mesh or display_messages.mesh_markers(self._site, self._frame)
            mesh = display_messages.with_other_floors_faded(self._mesh, floor) if floor else self._mesh
            self._publishers["mesh"].publish(mesh)
        level = self._site.plan.level_of(pose.floor) if pose else self._site.level_near(0.0)
        if level != self._mapped_level and self._is_wanted("floor/map"):
            self._mapped_level, header = level, ENCODER.header(pose.t if pose else 0.0, self._frame)
            z = 0.0 if self._is_flat else float(self._site.heights_m[level])
            grid = display_messages.floor_map(header, self._site, level, self._cell_m, z)
            self._publishers["floor/map"].publish(grid)

    def on_pose(self, pose: Pose, tracker: Filter) -> None:
        if abs(pose.t - self._shown_t) < _PERIOD_S:
            return
        self._shown_t, header = pose.t, ENCODER.header(pose.t, self._frame)
        self.serve_new_subscribers(tracker, pose)
        if self._is_wanted("particles"):
            self._publishers["particles"].publish(display_messages.pose_array(header, tracker.sample(_SHOWN_PARTICLES)))
        if isinstance(tracker, GridFilter) and self._is_wanted("grid"):
            west, south, cell_m, belief = tracker.belief_raster()
            grid = display_messages.occupancy_grid(header, pose.z, west, south, cell_m, _LAST_COSTMAP_COLOUR * belief)
            self._publishers["grid"].publish(grid)
        if self._is_wanted("path"):
            poses = [(past.x, past.y, past.z, past.yaw) for past in tracker.path()]
            self._publishers["path"].publish(display_messages.path_message(header, poses))

    def _is_wanted(self, topic: str) -> bool:
        return self._publishers[topic].get_subscription_count() > 0
