# Jackermeier and Ludwig, "Task-Oriented Evaluation of Indoor Positioning Systems": a filter on a navigation graph.
# docs/concepts/jackermeier.md says where this departs from the paper.
pdr:
  direction: phone
  step_detector: peaks  # in place of Android's own detector
  step_length: weinberg  # a departure: the paper's is `fixed`
wifi:  # a departure: the paper starts from a known place, and uses no radio
  model: residual
  score: map
  learn_phone_offset: true
ble:  # likewise
  score: map
filter:
  kind: graph
  particles: 2000
  # The paper gives no values for these three, so they come from cross-validation inside a survey.
  step_sigma_m: 0.3
  heading_sigma_rad: 0.35
  node_spacing_m: 2.0
  use_gait: false
  check_motion: false
  gnss: never
route:
  graph: navigation
