# Phones with the Sensor Logger app. In each, switch on Accelerometer, Gravity and Gyroscope at 100 Hz, and under
# Data Streaming the HTTP push to http://ADDRESS:8000/SENSOR?token=TOKEN, such as .../thigh_l?token=...
#   shorts live --config config/sensor_logger.yaml --out session
format_version: 1
source:
  devices:
    - kind: sensor_logger
      port: 8000
      bind: 127.0.0.1  # for real phones, this machine's address in their network; then a token is needed too
      # token: at least 12 characters of your own
      phones: {thigh_l: android, shank_l: ios}  # an iPhone with "Standardise Units & Frames" on counts as android
