# The default settings, written by `make docs` from indoor_loc/settings.py.

pdr:
  # Time constant of the low-pass before step detection, s.
  step_smoothing_s: 0.08
  # Smallest valley-to-peak acceleration of a step, m/s².
  smallest_swing_m_s2: 0.7
  # Shortest time between two steps, s.
  shortest_step_s: 0.3
  # Step length in m is this times the fourth root of the swing.
  weinberg_gain: 0.5
  # Use the phone's own orientation as the compass, when it gives one.
  use_orientation: true
  # How slowly the compass corrects the gyroscope, s.
  compass_time_constant_s: 10.0
  # Angle from the top of the phone to the way of walking, rad.
  mounting_yaw_rad: 0.0

activity:
  # RMS acceleration above which the walker is walking, m/s².
  walking_m_s2: 0.45
  # Vertical speed at which a climb may have begun, m/s.
  climb_rate_m_s: 0.08
  # Height change that confirms a climb, m.
  climb_height_m: 1.4

wifi:
  # Readings last seen longer ago than this are ignored, s.
  oldest_reading_s: 5.0
  # Weight of one scan; higher trusts the radio map more.
  sharpness: 28.0
  # How much a scan counts against places far from the survey.
  unsurveyed_cost: 0.5

floor:
  # Cost of any change of floor, in log-likelihood.
  change_cost: 4.0
  # Cost of each metre that barometer and floors disagree by.
  height_cost_per_m: 5.0
  # Most that one scan can count against a floor.
  largest_evidence: 3.0

filter:
  # Number of particles.
  particles: 5000
  # Spread of the particles' own heading offsets, rad.
  heading_offset_rad: 0.2
  # Steps over which a heading offset is forgotten.
  heading_offset_steps: 60.0
  # Spread of the particles' own step length factors.
  step_scale_spread: 0.09
  # Steps over which a step length factor is forgotten.
  step_scale_steps: 100.0
  # Position noise of each step, in each direction, m.
  step_noise_m: 0.22
  # Factor on the weight of a particle that walks squarely into a wall.
  wall_survival: 0.3
  # Weight of a scan taken with no step since the one before.
  standing_weight: 0.3
  # Chance at each scan that the walker is somewhere else entirely.
  lost_probability: 0.001
  # Chance that a climbing walker is on stairs or in a lift.
  link_preference: 0.75
  # Added to the particles' spread for errors they all share, m.
  smallest_sigma_m: 1.5

site:
  # Distance between the sample points of likelihood fields, m.
  point_spacing_m: 1.5
  # Floor height where neither plan nor survey gives one, m.
  storey_height_m: 4.5
  # With no plan, how far from the survey's tracks is walkable, m.
  track_margin_m: 2.5
  # Distance over which the radio model's errors are alike, m.
  residual_length_m: 20.0
  # Variance of one scan's noise, relative to the model's error.
  residual_noise: 0.7
