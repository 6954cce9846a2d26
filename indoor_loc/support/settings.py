"""Defines every setting once. ROS parameters, config files, `--set` and the reference page follow from here.

The radio, filter and floor defaults were chosen by cross-validation on survey walks; see docs/reference/results.md.
"""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

FROM_SITE = -1.0  # leaves a setting to the site's calibration; a number, since a ROS parameter has one type


def setting(default: Any, lowest: float, highest: float, description: str) -> Any:
    return Field(default, ge=lowest, le=highest, description=description)


def calibrated(lowest: float, highest: float, description: str) -> Any:
    """A setting that the site supplies, unless the user sets it."""
    description += f" {FROM_SITE:g} leaves it to the site."
    return Field(FROM_SITE, ge=FROM_SITE, le=highest, description=description, json_schema_extra={"lowest": lowest})


def given_or(value: float, otherwise: float) -> float:
    """The value of a calibrated setting."""
    return otherwise if value == FROM_SITE else value


def choice(default: Any, description: str) -> Any:
    return Field(default, description=description)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*")
    @classmethod
    def _check_lowest(cls, value: Any, info: ValidationInfo) -> Any:
        extra: Any = cls.model_fields[info.field_name or ""].json_schema_extra
        if extra and value != FROM_SITE and value < extra["lowest"]:
            raise ValueError(f"it should be at least {extra['lowest']:g}, or {FROM_SITE:g}")
        return value


class PdrSettings(Section):
    step_detector: Literal["peaks", "threshold", "windowed"] = choice(
        "peaks", "Valley-to-peak swings, Fetzer's threshold, or Grottke's highest value in a window."
    )
    step_smoothing_s: float = setting(0.08, 0.01, 0.3, "Time constant of the low-pass before step detection, s.")
    smallest_swing_m_s2: float = setting(0.7, 0.05, 10, "Smallest valley-to-peak acceleration of a step, m/s².")
    shortest_step_s: float = setting(0.3, 0.1, 1, "Shortest time between two steps, s.")
    step_length: Literal["weinberg", "speed", "fixed", "kim"] = choice(
        "weinberg", "Weinberg's model, the same with a gain that follows the phone's speed, a constant, or Kim's model."
    )
    weinberg_gain: float = setting(0.5, 0.1, 2, "Step length in m is this times the fourth root of the swing.")
    fixed_step_m: float = setting(0.7, 0.1, 2, "The constant step length, m.")
    heading: Literal["complementary", "adaptive", "gyroscope"] = choice(
        "complementary", "Gyroscope pulled towards the compass, De Cock's adaptive weights, or turns alone."
    )
    direction: Literal["gait", "phone"] = choice(
        "gait", "Find the direction of travel from the gait unless the phone is held, or always take the phone's."
    )
    use_orientation: bool = choice(True, "Use the phone's own orientation as the compass, when it gives one.")
    compass_time_constant_s: float = setting(10.0, 0.01, 3600, "How slowly the compass corrects the gyroscope, s.")
    learn_gyroscope_bias: bool = choice(True, "Learn the gyroscope's bias whenever the phone is still.")
    calibrate_magnetometer: bool = choice(
        True, "Learn the magnetometer's hard and soft iron errors as the phone turns."
    )
    mounting_yaw_rad: float = setting(
        0.0, -6.3, 6.3, "Angle from the top of the phone to the direction of travel, rad."
    )


class ActivitySettings(Section):
    detector: Literal["slopes", "fetzer", "decock"] = choice(
        "slopes", "Barometric slopes, Fetzer's thresholds, or De Cock's lift and stairs detectors."
    )
    walking_m_s2: float = setting(0.45, 0.01, 10, "RMS acceleration above which the walker is walking, m/s².")
    climb_rate_m_s: float = setting(0.08, 0.01, 2, "Vertical speed at which a slope may have begun, m/s.")
    climb_height_m: float = setting(1.4, 0.1, 10, "Height change that confirms a slope as vertical movement, m.")


RadioModel = Literal[
    "residual", "empirical", "shared", "per_access_point", "unknown_position", "per_floor", "per_region", "walls"
]


class WifiSettings(Section):
    model: RadioModel = choice("residual", "Which of the site's radio models gives the expected strengths.")
    score: Literal["map", "learned", "cosine", "gaussian", "neighbours"] = choice(
        "map",
        "The calibrated radio model, the network alone, the cosine, a Gaussian per reading, or the nearest scans.",
    )
    neighbours: int = setting(5, 1, 100, "How many of the survey's scans are neighbours.")
    neighbour_sigma_m: float = setting(5.0, 0.5, 100, "Standard deviation of the Gaussian around each, m.")
    neighbour_distance: Literal["sorensen", "squared"] = choice(
        "sorensen", "Sørensen's distance, or Grottke's squared differences of the readings that two scans share."
    )
    average_neighbours: bool = choice(False, "One Gaussian around the neighbours' weighted mean, not one around each.")
    oldest_reading_s: float = setting(10.0, 0.1, 600, "Readings last seen longer ago than this are ignored, s.")
    sharpness: float = calibrated(0.01, 1000, "Weight of a scan; higher trusts the map more, and 40 is usual.")
    loudness_weight: float = setting(
        0.03, 0, 10, "With the cosine, how much the scan's overall signal strength counts."
    )
    sigma_db: float = setting(8.0, 0.5, 100, "Standard deviation of the Gaussian, dB.")
    independent_readings: int = setting(10, 1, 100_000, "A scan's Gaussians count as at most this many.")
    lowest_quality: float = setting(0.0, 0, 1, "Scans whose quality factor is below this are ignored.")
    poorest_quality_dbm: float = setting(-85.0, -120, 0, "Mean strength of a scan whose quality factor is 0, dBm.")
    quality_span_db: float = setting(15.0, 0.1, 100, "How much stronger a scan with a quality factor of 1 is, dB.")
    blend_on_stairs: bool = choice(False, "With Gaussians, expect the mean of both floors' models on a flight.")
    drop_lone_virtual: bool = choice(False, "Ignore a radio with four or more networks if only one was heard.")
    self_calibration: bool = choice(False, "Remove the model's and the phone's bias, by matching distributions.")
    calibration_radius_m: float = setting(0.0, 0, 1000, "Over which that bias varies, m; 0 is one for each floor.")
    learn_phone_offset: bool = choice(True, "Learn while walking how much higher this phone reads than the survey's.")


class BleSettings(Section):
    score: Literal["map", "neighbours"] = choice("map", "The calibrated radio model, or the survey's nearest scans.")
    sharpness: float = calibrated(0, 10, "Weight of the maps; 0.05 is usual, and 0 ignores beacons altogether.")
    neighbours: int = setting(5, 1, 100, "How many of the survey's scans are neighbours.")
    neighbour_sigma_m: float = setting(7.0, 0.5, 100, "Standard deviation of the Gaussian around each, m.")
    neighbour_distance: Literal["sorensen", "squared"] = choice(
        "sorensen", "Sørensen's distance, or Grottke's squared differences of the readings that two scans share."
    )
    average_neighbours: bool = choice(False, "One Gaussian around the neighbours' weighted mean, not one around each.")


class FloorSettings(Section):
    costs: Literal["potential", "decock"] = choice(
        "potential", "A cost paid once for unexplained height change, or De Cock's cost at every update."
    )
    change_cost: float = setting(4.0, 0, 1000, "Cost of any change of floor; with `decock`, of each storey.")
    height_cost_per_m: float = setting(5.0, 0, 1000, "Cost of each metre that barometer and floors disagree by.")
    largest_evidence: float = setting(3.0, 0.01, 1000, "Most that one scan can count against a floor.")
    use_climbs: bool = choice(True, "Take the vertical movement in `activity` into account.")


class FilterSettings(Section):
    kind: Literal["mesh", "grid", "graph", "none"] = choice(
        "mesh", "Particles on the mesh, Grottke's cells, Jackermeier's graph, or the latest likelihood alone."
    )
    motion: Literal["steps", "odometry"] = choice("steps", "A walker's steps, or a robot's own odometry on `odom`.")
    particles: int = setting(5000, 10, 5_000_000, "Number of particles.")
    initial_particles: int = setting(0, 0, 5_000_000, "Start with this many, if it is more, until they thin out.")
    resample_below: float = setting(0.5, 0.01, 1, "Mesh: resample when the effective share of particles is lower.")
    transition: Literal["mesh", "grid"] = choice("mesh", "Free movement on the mesh, or Ebner's walk on a grid.")
    grid_spacing_m: float = setting(0.3, 0.1, 2, "Distance between the nodes of the grid, m.")
    use_scan_lead: bool = choice(True, "Look a Wi-Fi scan up as far ahead of the walker as the survey's scans seemed.")
    use_gait: bool = choice(True, "Correct each step for the gait and the phone's tilt, as learned from the survey.")
    check_motion: bool = choice(True, "When steps and radio keep disagreeing, say so and stop trusting the heading.")
    heading_offset_rad: float = setting(0.16, 0, 3.2, "Spread of the particles' own heading offsets, rad.")
    heading_offset_steps: float = setting(60.0, 1, 1e6, "Steps over which a heading offset is forgotten.")
    turn_noise_rad: float = setting(0.02, 0, 3.2, "While north is unknown, the heading noise of each step, rad.")
    compass_preference: float = setting(0.5, 0.5, 0.999, "Weight of a heading within 120° of the compass; 0.5 is off.")
    step_scale_spread: float = setting(0.06, 0, 1, "Spread of the particles' own step length factors.")
    step_scale_steps: float = setting(100.0, 1, 1e6, "Steps over which a step length factor is forgotten.")
    step_noise_m: float = setting(0.12, 0, 5, "Position noise of each step, in each direction, m.")
    at_walls: Literal["slide", "remove", "redraw"] = choice(
        "slide", "A blocked particle slides and loses weight, is removed, or is drawn again nearby."
    )
    wall_survival: float = setting(0.3, 1e-9, 1, "Factor on the weight of one that slides squarely into a wall.")
    place_weight: float = setting(0.5, 0, 10, "Weight at each step of the map prior on the distance from walls.")
    direction_weight: float = setting(0.15, 0, 10, "Weight at each step of the map prior on walking along walls.")
    magnetic_weight: float = setting(0.6, 0, 10, "Weight at each step of the magnetic likelihood, for a perfect map.")
    shared_error_m: float = calibrated(0, 1000, "Distance over which a source's scans share their errors, m.")
    lost_probability: float = setting(1e-3, 0, 0.5, "Chance at each scan that the walker is somewhere else entirely.")
    random_redraw: float = setting(0.0, 0, 1, "Chance at each step that a particle is put anywhere in the building.")
    divergence_reach: bool = choice(False, "Redraw blocked particles further as the cloud and the Wi-Fi disagree.")
    through_wall: float = setting(0.0, 0, 1, "Chance that a blocked particle steps through the wall.")
    link_preference: float = setting(0.75, 0.5, 0.999, "Chance that vertical movement is in a connector; 0.5 is off.")
    lift_preference: float = setting(0.5, 0.5, 0.999, "The same during a lift ride; 0.5 takes `link_preference`.")
    stairs: Literal["sloped", "flat"] = choice("sloped", "Mesh: walk up the flights, or jump between flat floors.")
    height_sigma_m: float = setting(0.5, 0, 10, "Error of the barometer's height on a flight, m; 0 weighs nothing.")
    tread_m: float = setting(0.3, 0, 2, "Length of a step on stairs, m; 0 keeps the measured length.")
    escalator_slope: float = setting(0.577, 0, 10, "An escalator's rise over its run; 0 does not carry particles.")
    gnss: Literal["never", "without_wifi", "always"] = choice("without_wifi", "When satellite fixes count.")
    estimate: Literal["mean", "median", "best", "kde", "clusters"] = choice(
        "median", "Weighted mean, geometric median, best particle, mode of the density, or heaviest cluster."
    )
    kde_bandwidth_m: float = setting(1.0, 0.1, 50, "Standard deviation of the density's kernel, m.")
    cluster_radius_m: float = setting(0.6, 0.05, 50, "Neighbourhood of DBSCAN, m.")
    tail_length: int = setting(150, 24, 100_000, "Steps and scans over which backtracking corrects the past.")
    smallest_sigma_m: float = calibrated(0.01, 100, "Added to the particles' spread for errors they all share, m.")
    tracking_sigma_m: float = setting(12.0, 0.1, 1000, "`tracking` also needs a standard deviation below this, m.")
    tolerance_m: float = setting(10.0, 0.1, 1000, "A pose that is `tracking` is this near, 19 times in 20, m.")
    calibrated_ellipse: bool = choice(True, "Mesh: apply the covariance inflation fitted on held-out survey walks.")
    step_factor: float = setting(1.0, 0.1, 2, "Grid and graph: factor on the length of each step.")
    step_sigma_m: float = setting(0.15, 0.01, 2, "Grid and graph: standard deviation of a step's length, m.")
    heading_sigma_rad: float = setting(0.7, 0.01, 3.2, "Grid and graph: standard deviation of a step's heading, rad.")
    cell_m: float = setting(0.15, 0.05, 2, "Grid: side of a cell, m.")
    wall_weakening: float = setting(0.1, 0.001, 1, "Grid: factor on a cell that a step could not have reached.")
    soft_passability: float = setting(0.5, 0, 1, "Grid: factor on a step over a soft obstacle.")
    walkway_weight: float = setting(1.0, 0, 100, "Grid: weight of the walkways.")
    wifi_weight: float = setting(1.0, 0, 100, "Grid: weight of Wi-Fi, and of any other likelihood but beacons'.")
    ble_weight: float = setting(1.0, 0, 100, "Grid: weight of beacons.")
    anomaly_weight: float = setting(1.0, 0, 100, "Grid: weight of magnetic anomalies.")
    edge_sigma_rad: float = setting(0.8, 0.05, 3.2, "Graph: standard deviation of the angle from step to edge, rad.")
    node_spacing_m: float = setting(3.0, 0.5, 50, "Graph: longest walkway edge, and node spacing in open areas, m.")
    cut_corners: bool = choice(True, "Graph: add slanted edges at junctions and bends.")


class RouteSettings(Section):
    graph: Literal["visibility", "navigation"] = choice(
        "visibility", "The shortest way, or the way along the graph that `filter.kind: graph` walks."
    )


class SiteSettings(Section):
    point_spacing_m: float = calibrated(0.25, 20, "Distance between the sample points of a likelihood, m.")
    storey_height_m: float = setting(4.5, 1, 50, "Floor height where neither plan nor survey gives one, m.")
    track_margin_m: float = setting(2.5, 0.3, 50, "With no plan, how far from the survey's tracks is walkable, m.")
    unsurveyed_margin_m: float = setting(12.0, 0, 100, "With no plan, how much further a walker may be, m.")
    group_virtual: bool = choice(True, "Treat the virtual networks of one radio as one access point.")
    drop_transient: bool = choice(True, "Leave out hotspots, and networks that moved or vanished during the survey.")
    solver: Literal["least_squares", "genetic"] = choice("least_squares", "How Ebner's fits find unknown positions.")
    region_size_m: float = setting(40.0, 5, 1000, "Side of the square radio regions, where the plan draws none, m.")
    beacon_window_s: float = calibrated(0.1, 60, "Beacon advertisements of this long make one scan, s.")
    calibrate_ellipse: bool = choice(True, "Fit the covariance inflation on held-out survey walks.")
    residual_length_m: float = calibrated(0.5, 100, "Distance over which the radio model's errors correlate, m.")
    residual_across_floors: float = setting(0.5, 0, 0.95, "Correlation of those errors on neighbouring floors.")
    residual_noise: float = calibrated(0.01, 100, "Variance of one scan's noise, relative to the model's error.")


class Settings(Section):
    pdr: PdrSettings = PdrSettings()
    activity: ActivitySettings = ActivitySettings()
    wifi: WifiSettings = WifiSettings()
    ble: BleSettings = BleSettings()
    floor: FloorSettings = FloorSettings()
    filter: FilterSettings = FilterSettings()
    route: RouteSettings = RouteSettings()
    site: SiteSettings = SiteSettings()

    def of_stage(self, name: str) -> Section:
        """The stage's section, which is empty if it has no settings."""
        return getattr(self, name, Section())
