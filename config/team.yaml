# Several athletes in one graph, each with a namespace and a result folder. Top-level keys hold for all of them.
#   shorts live --config config/team.yaml --out training
format_version: 1
fusion: {use_mag: false}
athletes:
  - name: Player 7  # tights: one Wi-Fi board reads five sensors
    height_m: 1.78
    source:
      units: {time: us, acc: g, gyr: deg/s}
      devices:
        - kind: udp
          port: 9757
          bind: 127.0.0.1  # for real boards, this machine's address in their network
          columns:
            [time, pelvis_acc, pelvis_gyr, thigh_l_acc, thigh_l_gyr, thigh_r_acc, thigh_r_gyr,
             shank_l_acc, shank_l_gyr, shank_r_acc, shank_r_gyr]
  - name: Player 9  # shin guards: a board in each
    height_m: 1.85
    source:
      units: {time: ms}
      devices:
        - kind: udp
          port: 9759
          bind: 127.0.0.1
          columns: [id, time, acc, gyr]
          ids: {L: shank_l, R: shank_r}
  - name: Player 10  # shorts with a ROS driver of their own
    source:
      devices:
        - {kind: ros, sensor: pelvis, topic: /shorts_10/pelvis/data_raw}
        - {kind: ros, sensor: thigh_l, topic: /shorts_10/thigh_l/data_raw}
        - {kind: ros, sensor: thigh_r, topic: /shorts_10/thigh_r/data_raw}
