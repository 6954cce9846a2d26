# Whether the pose can be trusted. Latched, and sent when it changes.
string UNKNOWN=unknown        # there is no pose
string LOCATING=locating      # there is one, and it has not been good enough yet
string TRACKING=tracking
string UNRELIABLE=unreliable  # it was tracking, and `detail` says what has gone wrong
std_msgs/Header header
string state
string detail                 # for people; its wording may change
string floor                  # empty while unknown
uint32 heard_networks         # in the latest Wi-Fi scan
uint32 known_networks
string site_hash
