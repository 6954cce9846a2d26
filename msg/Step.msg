# One step. The stamp is that of the last sample it was detected from.

std_msgs/Header header
float64 length_m
float64 heading_rad  # anticlockwise from east if north_known, else from an arbitrary direction
bool north_known
float64 compass_rad  # the compass alone, anticlockwise from east, if has_compass
bool has_compass
