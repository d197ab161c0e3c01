# A named moment, set by a person or a program. It starts a period of the results.

std_msgs/Header header  # stamp: time_s as ROS time
uint32 lap              # counts restarts of a looped recording
uint64 seq              # counts this topic's messages, so that a loss is seen

float64 time_s  # s since the first sample
string name
