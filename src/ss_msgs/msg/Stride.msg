# One leg from a ground contact to its next.

std_msgs/Header header  # stamp: end_s as ROS time
uint32 lap              # counts restarts of a looped recording
uint64 seq              # counts this topic's messages, so that a loss is seen

string side                 # l or r
float64 start_s             # s since the first sample
float64 end_s               # s since the first sample
string activity             # the label that covers most of the stride
Measure[] measures          # the columns of strides.csv; what is unknown is left out
float64[] hip_flexion_deg   # deg at 0, 1, ... 100 % of the stride; empty if unknown
float64[] knee_flexion_deg  # deg at 0, 1, ... 100 % of the stride; empty if unknown
