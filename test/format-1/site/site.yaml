indoor_loc_site: 1
hash: 9253d11a7e4d93ae
origin:
  longitude: 10.0
  latitude: 50.0
floors:
- name: '0'
  height_m: 0.0
  plan_frame:
    scale_x: 1.0
    scale_y: 1.0
    shift_x: 0
    shift_y: 0
    turn_rad: -0.0
- name: '1'
  height_m: 3.6
  plan_frame:
    scale_x: 1.0
    scale_y: 1.0
    shift_x: 0
    shift_y: 0
    turn_rad: -0.0
- name: '2'
  height_m: 7.2
  plan_frame:
    scale_x: 1.0
    scale_y: 1.0
    shift_x: 0
    shift_y: 0
    turn_rad: -0.0
radio_errors_db:
  residual:
    heard: 5.39
    with_misses: 5.25
  empirical:
    heard: 6.41
    with_misses: 11.18
  shared:
    heard: 4.94
    with_misses: 6.98
  per_access_point:
    heard: 4.49
    with_misses: 6.37
  unknown_position:
    heard: 4.4
    with_misses: 6.33
  per_floor:
    heard: 4.47
    with_misses: 7.04
  per_region:
    heard: 4.83
    with_misses: 6.8
  walls:
    heard: 4.24
    with_misses: 5.9
ellipse: {}
settings:
  point_spacing_m: 3.0
  storey_height_m: 4.5
  track_margin_m: 2.5
  group_virtual: true
  drop_transient: true
  solver: least_squares
  region_size_m: 40.0
  beacon_window_s: 2.0
  calibrate_ellipse: true
  residual_length_m: 20.0
  residual_across_floors: 0.5
  residual_noise: 0.6
survey_walks:
- 89daab115e92
- d47d5e3c0e67
- 46eda8ae1d48
- c90e2bc44587
notes:
- the error ellipse may be too small; it is not calibrated below three survey walks
  a floor
crc32:
  mesh/corners.npy: 2987067413
  mesh/neighbours.npy: 3771362770
  mesh/levels.npy: 1568314373
  mesh/links.npy: 2698801808
  points/xy.npy: 1052909118
  points/levels.npy: 1456945523
  points/triangles.npy: 2657234416
  points/areas_m2.npy: 2630873210
  points/raster.npy: 3087876785
  points/raster_frame.npy: 50079926
  fingerprints/ids.npy: 3389323458
  fingerprints/id_transmitters.npy: 3863424739
  fingerprints/xy.npy: 3461500935
  fingerprints/levels.npy: 3527621328
  fingerprints/walks.npy: 1672155500
  fingerprints/starts.npy: 2577997487
  fingerprints/transmitters.npy: 1154114338
  fingerprints/rssi_dbm.npy: 1037038453
  radio/row_transmitters.npy: 1997350602
  radio/row_levels.npy: 2563490707
  radio/strengths.npy: 942220090
  radio/uncertainty.npy: 1170017442
  fits/residual.npy: 1278748921
  fits/empirical.npy: 2854852419
  fits/shared.npy: 1981481093
  fits/per_access_point.npy: 3223022523
  fits/unknown_position.npy: 4224185309
  fits/per_floor.npy: 1225543002
  fits/per_region.npy: 494798344
  fits/walls.npy: 1433188010
  fits/region_size_m.npy: 2546520234
  fits/materials.npy: 946796169
  fits/path_losses_db.npy: 1450450398
  beacons/ids.npy: 3569145779
  beacons/id_transmitters.npy: 1196754491
  beacons/xy.npy: 2002114253
  beacons/levels.npy: 1196754491
  beacons/walks.npy: 1196754491
  beacons/starts.npy: 2461964960
  beacons/transmitters.npy: 1196754491
  beacons/rssi_dbm.npy: 4234795981
  beacon_radio/row_transmitters.npy: 1196754491
  beacon_radio/row_levels.npy: 1196754491
  beacon_radio/strengths.npy: 2666873344
  beacon_radio/uncertainty.npy: 4234795981
  footsteps/xy.npy: 2529653936
  footsteps/levels.npy: 853744373
  footsteps/walks.npy: 1898047414
  footsteps/headings_rad.npy: 2070398025
  footsteps/phone_rad.npy: 3166978004
  footsteps/fields_t.npy: 100264861
  footsteps/disturbed.npy: 41730946
  ground/frame.npy: 505622446
  ground/places.npy: 1693238996
  ground/directions.npy: 2273050815
  magnetic/cells.npy: 1389832249
  magnetic/usual_t.npy: 75836129
  magnetic/repeatability.npy: 1963006779
  step_model/plain.npy: 4175031847
  step_model/weights.npy: 3155716848
  step_model/limits.npy: 2099904927
  geometry.geojson: 145045299
