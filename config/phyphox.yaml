# Phones with phyphox. In each, add a simple experiment with the accelerometer and the gyroscope, allow remote access,
# and press play. The app shows its address: port 8080 on Android, 80 on iOS.
#   shorts live --config config/phyphox.yaml --out session
format_version: 1
source:
  devices:
    - {kind: phyphox, sensor: thigh_l, host: 127.0.0.1, port: 8080}
    - {kind: phyphox, sensor: shank_l, host: 127.0.0.1, port: 8081}
