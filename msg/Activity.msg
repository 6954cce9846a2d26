# What the walker is doing, four times a second.

std_msgs/Header header
string activity                   # standing, walking, or stairs, escalator or lift with _up or _down; unknown with no IMU
builtin_interfaces/Time began_at  # a climb is recognised some seconds after it begins
float64 rise_m                    # climbed since the previous message; weather and draughts are left out
bool has_barometer
