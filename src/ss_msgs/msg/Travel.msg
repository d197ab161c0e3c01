# Where the body is and how fast it moves, for a run of samples. Unknown values are NaN.

std_msgs/Header header  # stamp: the time of the last sample as ROS time
uint32 lap              # counts restarts of a looped recording
uint64 seq              # counts this topic's messages, so that a loss is seen

uint64 first               # index of the first sample
float64 rate_hz
string method              # what gave the velocity
float64[] position_m       # [sample][xyz], between the hip centres, in the odom frame; z up from the ground
float64[] velocity_mps     # [sample][xyz], in the odom frame
float64[] heading          # [sample] rad, left positive: where the pelvis faces in the odom frame
float64[] distance_m       # [sample] since the start
uint8[] on_ground          # [sample] 1 for the left foot, 2 for the right, 3 for both
Measure[] measures         # at the last sample: uncertainties, and how the frames lie to each other
