# How sure the heading of a step is. It has that step's stamp, and is published just before it.
# A step that has none is taken for one of a phone held in front.

std_msgs/Header header
string carrying               # held, steady, pocket, swinging or changing; empty if not known
float64 direction_sigma_rad   # of the line of travel; this error lasts from step to step
float64 reversed_probability  # that the walker goes the other way along that line
float64 revision_rad          # the part of the step's turn_rad that is a better estimate, and no turn
float64 turn_sigma_rad        # of the rest of turn_rad; this error is new at each step
float64 north_probability     # that the heading is from east after all, though north_known is false
