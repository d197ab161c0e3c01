# Sensor Shorts: corrected = matrix · (measured − bias), in m/s², rad/s and µT, in the device's own axes.
format_version: 1
devices:
  pelvis:
    gyr:
      bias: [-0.003074, 0.006384, -0.0071893]
      matrix:
      - [1.0, 0.0, 0.0]
      - [0.0, 1.0, 0.0]
      - [0.0, 0.0, 1.0]
      residual: 0.000255275
  thigh_l:
    gyr:
      bias: [-0.0056991, 0.00834315, -0.00226025]
      matrix:
      - [1.0, 0.0, 0.0]
      - [0.0, 1.0, 0.0]
      - [0.0, 0.0, 1.0]
      residual: 0.000281917
  thigh_r:
    gyr:
      bias: [-0.0003971, 0.0005512, 0.0009236]
      matrix:
      - [1.0, 0.0, 0.0]
      - [0.0, 1.0, 0.0]
      - [0.0, 0.0, 1.0]
      residual: 0.000245166
  shank_l:
    gyr:
      bias: [-0.00252785, -0.00249075, -0.00109425]
      matrix:
      - [1.0, 0.0, 0.0]
      - [0.0, 1.0, 0.0]
      - [0.0, 0.0, 1.0]
      residual: 0.000307062
  shank_r:
    gyr:
      bias: [0.0022279, -0.0045343, -0.0029386]
      matrix:
      - [1.0, 0.0, 0.0]
      - [0.0, 1.0, 0.0]
      - [0.0, 0.0, 1.0]
      residual: 0.000314017
