# Consecutive samples of all of an athlete's sensors on one even clock. Unknown values are NaN.

std_msgs/Header header  # stamp: time of the last sample
uint32 lap              # counts restarts of a looped recording
uint64 seq              # counts this topic's messages, so that a loss is seen

uint64 first       # index of the first sample; its time_s is first / rate_hz
float64 rate_hz    # samples a second
int64 origin_ns    # ROS time of sample 0, ns
string[] sensors   # S names
string[] segments  # S segments as named or mapped; empty where not stated
float64[] acc      # [sample][sensor][xyz], m/s^2, +g upward at rest
float64[] gyr      # [sample][sensor][xyz], rad/s
float64[] mag      # [sample][sensor][xyz], microtesla or any consistent scale; empty without magnetometers
uint8[] flags      # [sample][sensor], bits below

uint8 MISSING=1      # no sample
uint8 BRIDGED=2      # interpolated across a short gap
uint8 GYR_CLIPPED=4  # gyroscope at its range
uint8 ACC_CLIPPED=8  # accelerometer at its range
