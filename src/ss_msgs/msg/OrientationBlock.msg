# IMU samples with each sensor's orientation. Unknown values are NaN.

std_msgs/Header header  # stamp: time of the last sample
uint32 lap              # counts restarts of a looped recording
uint64 seq              # counts this topic's messages, so that a loss is seen

ImuBlock imu
float64[] q_world_sensor  # [sample][sensor][wxyz], sensor to ENU; heading is arbitrary without magnetometer
float64[] gyr_bias        # [sample][sensor][xyz], rad/s
float64[] mag_heading     # [sample][sensor], rad: the part of the heading that came from the magnetometer
uint8[] mag_trusted       # [sample][sensor], 1 while the magnetic field is present and undisturbed
