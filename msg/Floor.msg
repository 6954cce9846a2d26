# The most likely floor.

std_msgs/Header header
string site_hash
string name
uint16 level         # 0 is the lowest floor
float32 confidence   # 0 to 1
float32 offset_m     # height above that floor, on stairs or in a lift
