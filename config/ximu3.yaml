# x-IMU3 over Wi-Fi (TCP). Needs the maker's library: pip install ximu3
# In the x-IMU3 GUI, enable TCP data messages, set the inertial message rate to 100 Hz or more, and read the addresses.
#   shorts live --config config/ximu3.yaml --out session
format_version: 1
athlete: athlete
source:
  devices:  # by cable: `usb: /dev/ttyACM0` in place of host and port
    - {kind: ximu3, sensor: pelvis, host: 192.168.1.101, port: 7000}
    - {kind: ximu3, sensor: thigh_l, host: 192.168.1.102, port: 7000}
    - {kind: ximu3, sensor: thigh_r, host: 192.168.1.103, port: 7000}
    - {kind: ximu3, sensor: shank_l, host: 192.168.1.104, port: 7000}
    - {kind: ximu3, sensor: shank_r, host: 192.168.1.105, port: 7000}
