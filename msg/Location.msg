# The estimate with its floor and its place on Earth: one row of a track file.

std_msgs/Header header
float64 x
float64 y
float64 z
string floor
float64 yaw
float64 cov_xx
float64 cov_xy
float64 cov_yy
float64 latitude   # degrees; NaN unless the site is georeferenced
float64 longitude
