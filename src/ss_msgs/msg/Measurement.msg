# What a lab's added stage has measured.

std_msgs/Header header  # stamp: time_s as ROS time
uint32 lap              # counts restarts of a looped recording
uint64 seq              # counts this topic's messages, so that a loss is seen

string name         # of the stage
float64 time_s      # s since the first sample
Measure[] measures
