"""De Cock et al. 2021: clustering, self-calibration, adaptive heading, and the lift and stairs detectors."""
