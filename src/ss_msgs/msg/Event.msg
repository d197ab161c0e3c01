# One shot, pass, jump or turn.

std_msgs/Header header  # stamp: time_s as ROS time
uint32 lap              # counts restarts of a looped recording
uint64 seq              # counts this topic's messages, so that a loss is seen

float64 time_s   # s since the first sample
string kind      # shot, pass, jump, turn
string side      # l, r, or empty
float64 start_s  # s since the first sample
float64 end_s    # s since the first sample
Measure[] measures
