# The final label of a stretch of time. Consecutive messages tile the session.

std_msgs/Header header  # stamp: end_s as ROS time
uint32 lap              # counts restarts of a looped recording
uint64 seq              # counts this topic's messages, so that a loss is seen

float64 start_s     # s since the first sample
float64 end_s       # s since the first sample
string label        # stand, walk, run, sprint, jump, kick, cut, unknown, or a class of the user's model
float64 confidence  # 0 to 1
