"""Every setting, once. ROS parameters, config files, `--set` and the reference page follow from these classes."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


def setting(default: Any, lowest: float, highest: float, description: str) -> Any:
    return Field(default, ge=lowest, le=highest, description=description)


def choice(default: Any, description: str) -> Any:
    return Field(default, description=description)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class PdrSettings(Section):
    step_smoothing_s: float = setting(0.08, 0.01, 0.3, "Time constant of the low-pass before step detection, s.")
    smallest_swing_m_s2: float = setting(0.7, 0.05, 10, "Smallest valley-to-peak acceleration of a step, m/s².")
    shortest_step_s: float = setting(0.3, 0.1, 1, "Shortest time between two steps, s.")
    weinberg_gain: float = setting(0.5, 0.1, 2, "Step length in m is this times the fourth root of the swing.")
    use_orientation: bool = choice(True, "Use the phone's own orientation as the compass, when it gives one.")
    compass_time_constant_s: float = setting(10.0, 0.01, 3600, "How slowly the compass corrects the gyroscope, s.")
    mounting_yaw_rad: float = setting(0.0, -6.3, 6.3, "Angle from the top of the phone to the way of walking, rad.")


class ActivitySettings(Section):
    walking_m_s2: float = setting(0.45, 0.01, 10, "RMS acceleration above which the walker is walking, m/s².")
    climb_rate_m_s: float = setting(0.08, 0.01, 2, "Vertical speed at which a climb may have begun, m/s.")
    climb_height_m: float = setting(1.4, 0.1, 10, "Height change that confirms a climb, m.")


class WifiSettings(Section):
    oldest_reading_s: float = setting(5.0, 0.1, 600, "Readings last seen longer ago than this are ignored, s.")
    sharpness: float = setting(28.0, 0.01, 1000, "Weight of one scan; higher trusts the radio map more.")
    unsurveyed_cost: float = setting(0.5, 0, 100, "How much a scan counts against places far from the survey.")


class FloorSettings(Section):
    change_cost: float = setting(4.0, 0, 1000, "Cost of any change of floor, in log-likelihood.")
    height_cost_per_m: float = setting(5.0, 0, 1000, "Cost of each metre that barometer and floors disagree by.")
    largest_evidence: float = setting(3.0, 0.01, 1000, "Most that one scan can count against a floor.")


class FilterSettings(Section):
    particles: int = setting(5000, 10, 5_000_000, "Number of particles.")
    heading_offset_rad: float = setting(0.2, 0, 3.2, "Spread of the particles' own heading offsets, rad.")
    heading_offset_steps: float = setting(60.0, 1, 1e6, "Steps over which a heading offset is forgotten.")
    step_scale_spread: float = setting(0.09, 0, 1, "Spread of the particles' own step length factors.")
    step_scale_steps: float = setting(100.0, 1, 1e6, "Steps over which a step length factor is forgotten.")
    step_noise_m: float = setting(0.22, 0, 5, "Position noise of each step, in each direction, m.")
    wall_survival: float = setting(0.3, 1e-9, 1, "Factor on the weight of a particle that walks squarely into a wall.")
    standing_weight: float = setting(0.3, 0, 1, "Weight of a scan taken with no step since the one before.")
    lost_probability: float = setting(1e-3, 0, 0.5, "Chance at each scan that the walker is somewhere else entirely.")
    link_preference: float = setting(0.75, 0.5, 0.999, "Chance that a climbing walker is on stairs or in a lift.")
    smallest_sigma_m: float = setting(1.5, 0.01, 100, "Added to the particles' spread for errors they all share, m.")


class SiteSettings(Section):
    point_spacing_m: float = setting(1.5, 0.25, 20, "Distance between the sample points of likelihood fields, m.")
    storey_height_m: float = setting(4.5, 1, 50, "Floor height where neither plan nor survey gives one, m.")
    track_margin_m: float = setting(2.5, 0.3, 50, "With no plan, how far from the survey's tracks is walkable, m.")
    residual_length_m: float = setting(20.0, 0.5, 100, "Distance over which the radio model's errors are alike, m.")
    residual_noise: float = setting(0.7, 0.01, 100, "Variance of one scan's noise, relative to the model's error.")


class Settings(Section):
    pdr: PdrSettings = PdrSettings()
    activity: ActivitySettings = ActivitySettings()
    wifi: WifiSettings = WifiSettings()
    floor: FloorSettings = FloorSettings()
    filter: FilterSettings = FilterSettings()
    site: SiteSettings = SiteSettings()
