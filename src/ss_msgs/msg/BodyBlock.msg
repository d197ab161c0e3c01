# IMU samples with the body's pose. Unknown values are NaN.

std_msgs/Header header  # stamp: time of the last sample
uint32 lap              # counts restarts of a looped recording
uint64 seq              # counts this topic's messages, so that a loss is seen

ImuBlock imu               # its segments include those told from the motion
float64[] q_world_sensor   # [sample][sensor][wxyz], with a heading that never takes from the magnetometer
float64[] q_world_segment  # [sample][pelvis trunk thigh_l thigh_r shank_l shank_r foot_l foot_r][wxyz]
float64[] angles           # [sample][hip flexion, adduction, rotation, knee flexion: left, then right; ankle l, r], rad
float64[] velocities       # as angles, rad/s
float64[] joint_omega      # [sample][hip_l hip_r knee_l knee_r ankle_l ankle_r][xyz], rad/s, in the proximal segment
