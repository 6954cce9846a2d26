# One step. The stamp is that of the last sample it was detected from.

std_msgs/Header header
float64 length_m     # 0 if the phone was only waved about
float64 heading_rad  # anticlockwise from east if north_known, else from an arbitrary direction
bool north_known
float64 compass_rad  # the compass alone, anticlockwise from east, if has_compass
bool has_compass

# The magnetic field in level axes that turn with the phone; all zero with no magnetometer.
float64 field_forward_t
float64 field_left_t
float64 field_up_t
bool field_disturbed  # its strength stands out from that of the steps before

# The gait, from which a site corrects length and heading; all zero where the source does not know it.
float64 duration_s  # since the step before
float64 turn_rad    # since the step before
float64 pitch_rad   # of the phone's top above the level
float64 roll_rad    # of its right edge above the level
