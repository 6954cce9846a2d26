# How well a scan fits the radio map at its likeliest place, from 0 to 1. Networks that the site lacks count against it.
std_msgs/Header header
string source  # wifi or ble
float32 fit
