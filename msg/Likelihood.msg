# Evidence about position, over the sample points of a site.

std_msgs/Header header               # when the evidence became available
builtin_interfaces/Time measured_at  # the moment it describes
string site_hash
uint32[] points                      # indices of sample points
float32[] log_likelihoods            # one for each of those points
float32 default_log_likelihood       # for all other points
float32[] floor_log_likelihoods      # a total for each floor, lowest floor first
float32 quality                      # 0 (worthless) to 1
string source                        # such as wifi or ble
