indoor_loc_site: 3
hash: cfe320fe895fdc68
origin: null
floors:
- name: '1'
  height_m: 0.0
  plan_frame:
    scale_x: 1.0
    scale_y: 1.0
    shift_x: 0.0
    shift_y: 0.0
    turn_rad: 0.0
radio_errors_db:
  residual:
    heard: 5.33
    with_misses: 6.64
  empirical:
    heard: 11.63
    with_misses: 16.15
  shared:
    heard: 7.82
    with_misses: 11.26
  per_access_point:
    heard: 4.37
    with_misses: 7.49
  unknown_position:
    heard: 4.11
    with_misses: 7.21
  per_floor:
    heard: 4.11
    with_misses: 7.21
  per_region:
    heard: 4.12
    with_misses: 7.19
  walls:
    heard: 4.53
    with_misses: 7.43
scan_lead_m: 0.0
calibration:
  wifi:
    smoothing:
      length_m: 10.0
      noise: 0.5
      across_floors: 0.5
    noise_db: 5.0
    weights:
      detection: 0.52
      level: 0.99
      uncertainty: 1.13
      network: 2.46
    shared_errors:
      share: 0.41
      length_m: 15.86
      duration_s: 116.82
    beside_other: 1.0
    held_out_scans: 60
  ble:
    smoothing:
      length_m: 20.0
      noise: 0.6
      across_floors: 0.5
    noise_db: 4.1
    weights:
      detection: 2.06
      level: 3.55
      uncertainty: 2.37
      network: 0.0
    shared_errors:
      share: 0.22
      length_m: 10.23
      duration_s: 113.69
    beside_other: 1.0
    held_out_scans: 128
ellipse:
  live:
    factor: 1.0
    added_m2: 0.01
  smoothed:
    factor: 1.0
    added_m2: 0.04
  without_steps:
    factor: 1.2
    added_m2: 0.432
  without_wifi:
    factor: 1.0
    added_m2: 0.01
settings:
  point_spacing_m: -1.0
  storey_height_m: 4.5
  track_margin_m: 2.5
  unsurveyed_margin_m: 3.0
  group_virtual: true
  drop_transient: true
  solver: least_squares
  region_size_m: 40.0
  beacon_window_s: -1.0
  calibrate_ellipse: true
  residual_length_m: -1.0
  residual_across_floors: 0.5
  residual_noise: -1.0
survey_walks:
- 9f83a74d9ca4
- 9762735a9ba3
- 9f83a74d9ca4
- 9762735a9ba3
notes:
- with no plan, the walkable area is what lies within 2.5 m of a survey track; a walker
  may also be up to 3 m beyond it, but is less likely there
crc32:
  mesh/corners.npy: 1362650142
  mesh/neighbours.npy: 3858343848
  mesh/levels.npy: 3578736006
  mesh/links.npy: 858379040
  stairs/corners.npy: 420839474
  stairs/neighbours.npy: 3429807445
  stairs/levels.npy: 1130076352
  stairs/links.npy: 1196754491
  stairs/entries.npy: 3429807445
  points/xy.npy: 2178606551
  points/levels.npy: 996272033
  points/triangles.npy: 2519651651
  points/areas_m2.npy: 3203609281
  points/raster.npy: 3775040080
  points/raster_frame.npy: 4225301285
  fingerprints/ids.npy: 3389323458
  fingerprints/id_transmitters.npy: 3863424739
  fingerprints/xy.npy: 992556509
  fingerprints/levels.npy: 3604749579
  fingerprints/walks.npy: 3180931111
  fingerprints/starts.npy: 87274937
  fingerprints/transmitters.npy: 1388815469
  fingerprints/rssi_dbm.npy: 2750622490
  radio/starts.npy: 3394757225
  radio/blocks.npy: 2852345648
  radio/strengths.npy: 2649850854
  radio/heard_strengths.npy: 3254895989
  radio/detections.npy: 363740665
  radio/uncertainty.npy: 2695939001
  fits/residual.npy: 619421965
  fits/empirical.npy: 3948572759
  fits/shared.npy: 3991974319
  fits/per_access_point.npy: 4042682126
  fits/unknown_position.npy: 1247971806
  fits/per_floor.npy: 1247971806
  fits/per_region.npy: 2444503571
  fits/walls.npy: 413342834
  fits/region_size_m.npy: 2546520234
  fits/materials.npy: 3569145779
  fits/path_losses_db.npy: 762547710
  beacons/ids.npy: 828529587
  beacons/id_transmitters.npy: 3863424739
  beacons/xy.npy: 1049446781
  beacons/levels.npy: 420420645
  beacons/walks.npy: 3947547446
  beacons/starts.npy: 1219756460
  beacons/transmitters.npy: 69302396
  beacons/rssi_dbm.npy: 3999692103
  beacon_radio/starts.npy: 1400736138
  beacon_radio/blocks.npy: 1361834147
  beacon_radio/strengths.npy: 3295412082
  beacon_radio/heard_strengths.npy: 650260859
  beacon_radio/detections.npy: 3841286726
  beacon_radio/uncertainty.npy: 154335145
  footsteps/xy.npy: 762885483
  footsteps/levels.npy: 1567026315
  footsteps/walks.npy: 3049186119
  footsteps/headings_rad.npy: 1897040815
  footsteps/phone_rad.npy: 2867601998
  footsteps/fields_t.npy: 408974286
  footsteps/disturbed.npy: 460259864
  ground/frame.npy: 2416578971
  ground/places.npy: 441526446
  ground/directions.npy: 2250585898
  magnetic/cells.npy: 3296387857
  magnetic/usual_t.npy: 2110828215
  magnetic/repeatability.npy: 2591451373
  step_model/plain.npy: 4017022969
  step_model/weights.npy: 2957460428
  step_model/limits.npy: 1467857029
  walks/walks.npy: 2920688998
  walks/waypoints.npy: 2255346495
  walks/steps.npy: 2752672626
  walks/activities.npy: 3688200200
  walks/heights.npy: 2867617879
  walks/scans.npy: 2939624782
  walks/readings.npy: 50925079
  walks/networks.npy: 3276406360
  walks/spent_keys.npy: 3569145779
  walks/refused_keys.npy: 3569145779
  walks/has_plan.npy: 69796908
  geometry.geojson: 1405165851
