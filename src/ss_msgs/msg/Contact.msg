# One foot's time on the ground.

std_msgs/Header header  # stamp: end_s as ROS time
uint32 lap              # counts restarts of a looped recording
uint64 seq              # counts this topic's messages, so that a loss is seen

string side         # l, r, or empty where it cannot be told
float64 start_s     # touch-down, s since the first sample
float64 end_s       # toe-off
string method       # what found it
Measure[] measures
