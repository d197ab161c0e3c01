# One GNSS fix on the session's clock. Unknown values are NaN.

std_msgs/Header header  # stamp: time_s as ROS time
uint32 lap              # counts restarts of a looped recording
uint64 seq              # counts this topic's messages, so that a loss is seen

float64 time_s         # s since the first sample
float64 latitude_deg   # degrees north, WGS 84
float64 longitude_deg  # degrees east, WGS 84
float64 speed_mps      # m/s over the ground
float64 distance_m     # m since the start
