# The default settings, written by `make docs` from indoor_loc/support/settings.py.

pdr:
  # Valley-to-peak swings, Fetzer's threshold, or Grottke's highest value in a window.
  step_detector: peaks
  # Time constant of the low-pass before step detection, s.
  step_smoothing_s: 0.08
  # Smallest valley-to-peak acceleration of a step, m/s².
  smallest_swing_m_s2: 0.7
  # Shortest time between two steps, s.
  shortest_step_s: 0.3
  # Weinberg's model, the same with a gain that follows the phone's speed, a constant, or Kim's model.
  step_length: weinberg
  # Step length in m is this times the fourth root of the swing.
  weinberg_gain: 0.5
  # The constant step length, m.
  fixed_step_m: 0.7
  # Gyroscope pulled towards the compass, De Cock's adaptive weights, or turns alone.
  heading: complementary
  # Find the direction of travel from the gait unless the phone is held, or always take the phone's.
  direction: gait
  # Use the phone's own orientation as the compass, when it gives one.
  use_orientation: true
  # How slowly the compass corrects the gyroscope, s.
  compass_time_constant_s: 10.0
  # Learn the gyroscope's bias whenever the phone is still.
  learn_gyroscope_bias: true
  # Learn the magnetometer's hard and soft iron errors as the phone turns.
  calibrate_magnetometer: true
  # Angle from the top of the phone to the direction of travel, rad.
  mounting_yaw_rad: 0.0

activity:
  # Barometric slopes, Fetzer's thresholds, or De Cock's lift and stairs detectors.
  detector: slopes
  # RMS acceleration above which the walker is walking, m/s².
  walking_m_s2: 0.45
  # Vertical speed at which a slope may have begun, m/s.
  climb_rate_m_s: 0.08
  # Height change that confirms a slope as vertical movement, m.
  climb_height_m: 1.4

wifi:
  # Which of the site's radio models gives the expected strengths.
  model: residual
  # The calibrated radio model, the network alone, the cosine, a Gaussian per reading, or the nearest scans.
  score: map
  # How many of the survey's scans are neighbours.
  neighbours: 5
  # Standard deviation of the Gaussian around each, m.
  neighbour_sigma_m: 5.0
  # Sørensen's distance, or Grottke's squared differences of the readings that two scans share.
  neighbour_distance: sorensen
  # One Gaussian around the neighbours' weighted mean, not one around each.
  average_neighbours: false
  # Readings last seen longer ago than this are ignored, s.
  oldest_reading_s: 10.0
  # Weight of a scan; higher trusts the map more, and 40 is usual. -1 leaves it to the site.
  sharpness: -1.0
  # With the cosine, how much the scan's overall signal strength counts.
  loudness_weight: 0.03
  # Standard deviation of the Gaussian, dB.
  sigma_db: 8.0
  # A scan's Gaussians count as at most this many.
  independent_readings: 10
  # Scans whose quality factor is below this are ignored.
  lowest_quality: 0.0
  # Mean strength of a scan whose quality factor is 0, dBm.
  poorest_quality_dbm: -85.0
  # How much stronger a scan with a quality factor of 1 is, dB.
  quality_span_db: 15.0
  # With Gaussians, expect the mean of both floors' models on a flight.
  blend_on_stairs: false
  # Ignore a radio with four or more networks if only one was heard.
  drop_lone_virtual: false
  # Remove the model's and the phone's bias, by matching distributions.
  self_calibration: false
  # Over which that bias varies, m; 0 is one for each floor.
  calibration_radius_m: 0.0
  # Learn while walking how much higher this phone reads than the survey's.
  learn_phone_offset: true

ble:
  # The calibrated radio model, or the survey's nearest scans.
  score: map
  # Weight of the maps; 0.05 is usual, and 0 ignores beacons altogether. -1 leaves it to the site.
  sharpness: -1.0
  # How many of the survey's scans are neighbours.
  neighbours: 5
  # Standard deviation of the Gaussian around each, m.
  neighbour_sigma_m: 7.0
  # Sørensen's distance, or Grottke's squared differences of the readings that two scans share.
  neighbour_distance: sorensen
  # One Gaussian around the neighbours' weighted mean, not one around each.
  average_neighbours: false

floor:
  # A cost paid once for unexplained height change, or De Cock's cost at every update.
  costs: potential
  # Cost of any change of floor; with `decock`, of each storey.
  change_cost: 4.0
  # Cost of each metre that barometer and floors disagree by.
  height_cost_per_m: 5.0
  # Most that one scan can count against a floor.
  largest_evidence: 3.0
  # Take the vertical movement in `activity` into account.
  use_climbs: true

filter:
  # Particles on the mesh, Grottke's cells, Jackermeier's graph, or the latest likelihood alone.
  kind: mesh
  # A walker's steps, or a robot's own odometry on `odom`.
  motion: steps
  # Number of particles.
  particles: 5000
  # Start with this many, if it is more, until they thin out.
  initial_particles: 0
  # Mesh: resample when the effective share of particles is lower.
  resample_below: 0.5
  # Free movement on the mesh, or Ebner's walk on a grid.
  transition: mesh
  # Distance between the nodes of the grid, m.
  grid_spacing_m: 0.3
  # Look a Wi-Fi scan up as far ahead of the walker as the survey's scans seemed.
  use_scan_lead: true
  # Correct each step for the gait and the phone's tilt, as learned from the survey.
  use_gait: true
  # When steps and radio keep disagreeing, say so and stop trusting the heading.
  check_motion: true
  # Spread of the particles' own heading offsets, rad.
  heading_offset_rad: 0.16
  # Steps over which a heading offset is forgotten.
  heading_offset_steps: 60.0
  # While north is unknown, the heading noise of each step, rad.
  turn_noise_rad: 0.02
  # Weight of a heading within 120° of the compass; 0.5 is off.
  compass_preference: 0.5
  # Spread of the particles' own step length factors.
  step_scale_spread: 0.06
  # Steps over which a step length factor is forgotten.
  step_scale_steps: 100.0
  # Position noise of each step, in each direction, m.
  step_noise_m: 0.12
  # A blocked particle slides and loses weight, is removed, or is drawn again nearby.
  at_walls: slide
  # Factor on the weight of one that slides squarely into a wall.
  wall_survival: 0.3
  # Weight at each step of the map prior on the distance from walls.
  place_weight: 0.5
  # Weight at each step of the map prior on walking along walls.
  direction_weight: 0.15
  # Weight at each step of the magnetic likelihood, for a perfect map.
  magnetic_weight: 0.6
  # Distance over which a source's scans share their errors, m. -1 leaves it to the site.
  shared_error_m: -1.0
  # Chance at each scan that the walker is somewhere else entirely.
  lost_probability: 0.001
  # Chance at each step that a particle is put anywhere in the building.
  random_redraw: 0.0
  # Redraw blocked particles further as the cloud and the Wi-Fi disagree.
  divergence_reach: false
  # Chance that a blocked particle steps through the wall.
  through_wall: 0.0
  # Chance that vertical movement is in a connector; 0.5 is off.
  link_preference: 0.75
  # The same during a lift ride; 0.5 takes `link_preference`.
  lift_preference: 0.5
  # Mesh: walk up the flights, or jump between flat floors.
  stairs: sloped
  # Error of the barometer's height on a flight, m; 0 weighs nothing.
  height_sigma_m: 0.5
  # Length of a step on stairs, m; 0 keeps the measured length.
  tread_m: 0.3
  # An escalator's rise over its run; 0 does not carry particles.
  escalator_slope: 0.577
  # When satellite fixes count.
  gnss: without_wifi
  # Weighted mean, geometric median, best particle, mode of the density, or heaviest cluster.
  estimate: median
  # Standard deviation of the density's kernel, m.
  kde_bandwidth_m: 1.0
  # Neighbourhood of DBSCAN, m.
  cluster_radius_m: 0.6
  # Steps and scans over which backtracking corrects the past.
  tail_length: 150
  # Added to the particles' spread for errors they all share, m. -1 leaves it to the site.
  smallest_sigma_m: -1.0
  # `tracking` also needs a standard deviation below this, m.
  tracking_sigma_m: 12.0
  # A pose that is `tracking` is this near, 19 times in 20, m.
  tolerance_m: 10.0
  # Mesh: apply the covariance inflation fitted on held-out survey walks.
  calibrated_ellipse: true
  # Grid and graph: factor on the length of each step.
  step_factor: 1.0
  # Grid and graph: standard deviation of a step's length, m.
  step_sigma_m: 0.15
  # Grid and graph: standard deviation of a step's heading, rad.
  heading_sigma_rad: 0.7
  # Grid: side of a cell, m.
  cell_m: 0.15
  # Grid: factor on a cell that a step could not have reached.
  wall_weakening: 0.1
  # Grid: factor on a step over a soft obstacle.
  soft_passability: 0.5
  # Grid: weight of the walkways.
  walkway_weight: 1.0
  # Grid: weight of Wi-Fi, and of any other likelihood but beacons'.
  wifi_weight: 1.0
  # Grid: weight of beacons.
  ble_weight: 1.0
  # Grid: weight of magnetic anomalies.
  anomaly_weight: 1.0
  # Graph: standard deviation of the angle from step to edge, rad.
  edge_sigma_rad: 0.8
  # Graph: longest walkway edge, and node spacing in open areas, m.
  node_spacing_m: 3.0
  # Graph: add slanted edges at junctions and bends.
  cut_corners: true

route:
  # The shortest way, or the way along the graph that `filter.kind: graph` walks.
  graph: visibility

site:
  # Distance between the sample points of a likelihood, m. -1 leaves it to the site.
  point_spacing_m: -1.0
  # Floor height where neither plan nor survey gives one, m.
  storey_height_m: 4.5
  # With no plan, how far from the survey's tracks is walkable, m.
  track_margin_m: 2.5
  # With no plan, how much further a walker may be, m.
  unsurveyed_margin_m: 12.0
  # Treat the virtual networks of one radio as one access point.
  group_virtual: true
  # Leave out hotspots, and networks that moved or vanished during the survey.
  drop_transient: true
  # How Ebner's fits find unknown positions.
  solver: least_squares
  # Side of the square radio regions, where the plan draws none, m.
  region_size_m: 40.0
  # Beacon advertisements of this long make one scan, s. -1 leaves it to the site.
  beacon_window_s: -1.0
  # Fit the covariance inflation on held-out survey walks.
  calibrate_ellipse: true
  # Distance over which the radio model's errors correlate, m. -1 leaves it to the site.
  residual_length_m: -1.0
  # Correlation of those errors on neighbouring floors.
  residual_across_floors: 0.5
  # Variance of one scan's noise, relative to the model's error. -1 leaves it to the site.
  residual_noise: -1.0
