# What one stride, kick, jump or sprint did to one leg: peak hamstring strain, lengthening rate and hip angle.

std_msgs/Header header  # stamp: end_s as ROS time
uint32 lap              # counts restarts of a looped recording
uint64 seq              # counts this topic's messages, so that a loss is seen

string kind      # stride, shot, pass, jump, sprint
string side      # the leg measured: l or r
float64 start_s  # s since the first sample, as in the stride or event that it belongs to
float64 end_s    # s since the first sample
string activity  # a label of Activity
Measure[] measures
