# A known position, for surveys and scoring. No localization node reads it.

std_msgs/Header header
string floor
float64 x        # metres in the plan's own coordinates; longitude in degrees if geographic
float64 y        # likewise; latitude if geographic
bool geographic
