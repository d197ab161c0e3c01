# The session so far: totals for each activity, turns left and right, and the fatigue trend.

std_msgs/Header header  # stamp: time_s as ROS time
uint32 lap              # counts restarts of a looped recording
uint64 seq              # counts this topic's messages, so that a loss is seen

float64 time_s      # s since the first sample
Measure[] measures  # named GROUP/MEASURE: run/hip_load_l, turns/count_l, fatigue/slope_l_deg_per_min
