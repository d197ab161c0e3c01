# A Wi-Fi board on each sensor, like an ESP32. All send to one port, and each line starts with the board's id:
#   2,millis(),ax,ay,az,gx,gy,gz,battery
#   shorts live --config config/udp.yaml --out session
format_version: 1
athlete: athlete
source:
  units: {time: ms, acc: m/s2, gyr: rad/s}
  devices:
    - kind: udp
      port: 9750
      bind: 127.0.0.1  # for real boards, this machine's address in their network
      columns: [id, time, acc, gyr, battery]
      ids: {1: pelvis, 2: thigh_l, 3: thigh_r, 4: shank_l, 5: shank_r}
