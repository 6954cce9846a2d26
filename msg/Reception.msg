# How many of a Wi-Fi scan's networks the site knows.
std_msgs/Header header
uint32 heard
uint32 known
