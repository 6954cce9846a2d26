"""Defines the site, which holds everything that the stages know about one building."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from indoor_loc.events import Array, FloorEstimate, Likelihood, Location, Pose, Step
from indoor_loc.site.calibration import CovarianceInflation, RadioCalibration
from indoor_loc.site.magnetic_map import MagneticMap
from indoor_loc.site.map_prior import MapPrior
from indoor_loc.site.mesh import Mesh, build_mesh
from indoor_loc.site.plan import Plan
from indoor_loc.site.radio.radio_map import Fingerprints, RadioFits, RadioMap
from indoor_loc.site.sample_points import SamplePoints
from indoor_loc.site.stairs import NO_STAIRS, Stairs
from indoor_loc.site.step_model import StepModel
from indoor_loc.site.survey_steps import SurveySteps
from indoor_loc.site.walk_store import NO_WALKS, WalkStore
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.settings import FROM_SITE, FilterSettings, SiteSettings

FORMAT_VERSION = 3


@dataclass(frozen=True, eq=False, repr=False)
class Site:
    plan: Plan
    mesh: Mesh  # of the floors; `stairs.joined` adds the flights
    points: SamplePoints
    fingerprints: Fingerprints
    radio: RadioMap  # model plus learned residual
    fits: RadioFits
    beacons: Fingerprints
    beacon_radio: RadioMap
    survey_steps: SurveySteps
    map_prior: MapPrior
    magnetic: MagneticMap
    radio_errors_db: dict[str, dict[str, float]]  # of each model, on survey walks that were held out
    step_model: StepModel
    calibrations: dict[str, RadioCalibration]  # for `wifi` and `ble`
    inflations: dict[str, CovarianceInflation]  # for each kind of pose; empty if the survey was too small
    settings: SiteSettings  # that it was built with
    walk_keys: tuple[str, ...]  # by which a survey walk is recognised again
    hash: str
    walks: WalkStore = NO_WALKS
    stairs: Stairs = NO_STAIRS
    tracking_margin: float = 1.0  # `tracking` needs a 95 % radius of at most this many tolerances
    scan_lead_m: float | None = None  # how far ahead of the walker a Wi-Fi scan seems to be taken; None if unknown

    @cached_property
    def heights_m(self) -> Array:
        return self.plan.heights_m

    @cached_property
    def walkable_mesh(self) -> Mesh:
        """The mesh without the unsurveyed floor, for what is drawn or measured."""
        return build_mesh(self.plan, walkable_only=True) if self.plan.has_unsurveyed else self.mesh

    @cached_property
    def floor_starts(self) -> Array:
        """The first sample point of each floor."""
        return np.searchsorted(self.points.levels, np.arange(len(self.plan.floors)))

    @cached_property
    def sample_points(self) -> Array:
        """(n, 3): x, y and the floor's height of each place at which evidence is given."""
        return np.column_stack([self.points.xy, self.heights_m[self.points.levels]])

    @property
    def floor_names(self) -> list[str]:
        """Lowest first."""
        return self.plan.floor_names

    def floor_estimate(self, t: float, level: int, confidence: float = 1.0, offset_m: float = 0.0) -> FloorEstimate:
        return FloorEstimate(t, self.hash, self.plan.floors[level].name, level, confidence, offset_m)

    def calibration(self, source: str) -> RadioCalibration:
        """A source that the survey lacks gets the defaults."""
        return self.calibrations.get(source, RadioCalibration())

    def survey_and_map(self, source: str) -> tuple[Fingerprints, RadioMap]:
        return (self.beacons, self.beacon_radio) if source == "ble" else (self.fingerprints, self.radio)

    def inflation(self, kind: str, settings: FilterSettings) -> CovarianceInflation:
        """It was fitted for the particles on the mesh, and suits no other filter. `live` stands in for other kinds."""
        kind = kind if kind in self.inflations else "live"
        is_wanted = settings.calibrated_ellipse and settings.kind == "mesh" and kind in self.inflations
        inflation = self.inflations[kind] if is_wanted else CovarianceInflation()
        if settings.smallest_sigma_m == FROM_SITE:
            return inflation
        return inflation._replace(added_m2=inflation.factor * settings.smallest_sigma_m**2)

    def corrected(self, step: Step, settings: FilterSettings) -> Step:
        """Applies the step model that was fitted to the survey, unless the motion comes from elsewhere."""
        return self.step_model.applied(step, settings.use_gait) if settings.motion == "steps" else step

    def level_near(self, z: float) -> int:
        return int(np.abs(self.heights_m - z).argmin())

    def triangle_kinds(self) -> Array:
        """The kind of floor connector that each triangle of `walkable_mesh` lies in, or an empty string."""
        return np.array([*(connector.kind for connector in self.plan.connectors), ""])[self.walkable_mesh.connectors]

    def location_of(self, pose: Pose) -> Location:
        origin = self.plan.georeference
        longitude, latitude = origin.to_degrees(pose.x, pose.y) if origin else (np.nan, np.nan)
        return Location(*pose[:9], latitude, longitude, pose.status)

    def check_likelihood(self, likelihood: Likelihood) -> None:
        self.check_hash(likelihood.site_hash, "likelihood")
        floors, points = len(self.plan.floors), len(self.points.xy)
        if len(likelihood.floor_log_likelihoods) != floors or (likelihood.points >= points).any():
            raise IndoorLocError(f"`likelihood` must have {floors} floor totals, and points below {points}")

    def check_floor(self, floor: FloorEstimate) -> None:
        self.check_hash(floor.site_hash, "floor")
        if floor.level >= len(self.plan.floors):
            raise IndoorLocError(f"`floor` names level {floor.level}, and the site has {len(self.plan.floors)} floors")

    def check_hash(self, site_hash: str, source: str) -> None:
        if site_hash != self.hash:
            raise IndoorLocError(
                f"`{source}` was computed on site {site_hash!r}, but this is site {self.hash!r}; "
                "start every node with the same site"
            )
