# Sensors whose own ROS drivers publish sensor_msgs/Imu, or a bag of them under `ros2 bag play`.
#   shorts live --config config/ros_topics.yaml --out session
format_version: 1
athlete: athlete
source:
  # rate_hz: 100  # needed only if the stamps are zero or come in bursts
  devices:  # keep the sensors that you have
    - {kind: ros, sensor: pelvis, topic: /pelvis/imu/data_raw, mag_topic: /pelvis/imu/mag}
    - {kind: ros, sensor: thigh_l, topic: /thigh_l/imu/data_raw}
    - {kind: ros, sensor: thigh_r, topic: /thigh_r/imu/data_raw}
    - {kind: ros, sensor: shank_l, topic: /shank_l/imu/data_raw}
    - {kind: ros, sensor: shank_r, topic: /shank_r/imu/data_raw}
