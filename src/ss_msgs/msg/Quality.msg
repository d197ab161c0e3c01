# How far each joint angle can be trusted during a stretch of time.

std_msgs/Header header  # stamp: end_s as ROS time
uint32 lap              # counts restarts of a looped recording
uint64 seq              # counts this topic's messages, so that a loss is seen

float64 start_s   # s since the first sample
float64 end_s
string[] angles   # named as the columns of joint_angles.csv
string[] flags    # of each angle: good, doubtful or absent
string[] reasons  # of each angle; empty where it is good
