# One board that reads all sensors and prints a line for each round, like an Arduino behind an I2C multiplexer:
#   micros(),ax,ay,az,gx,gy,gz,ax,ay,az,…
#   shorts live --config config/serial.yaml --out session
format_version: 1
athlete: athlete
source:
  units: {time: us, acc: g, gyr: deg/s}  # raw counts: acc: 1/2048 g, gyr: 1/16.4 deg/s
  # axes: {mag: "y,x,-z"}  # the magnetometer of an MPU-9250 has axes of its own
  devices:
    - kind: serial
      port: /dev/ttyACM0  # a name under /dev/serial/by-id/ stays the same when the cable is plugged in again
      baud: 921600
      columns:  # NAME_acc stands for NAME_acc_x, NAME_acc_y, NAME_acc_z; add NAME_mag where it is sent
        [time,
         pelvis_acc, pelvis_gyr,
         thigh_l_acc, thigh_l_gyr, thigh_r_acc, thigh_r_gyr,
         shank_l_acc, shank_l_gyr, shank_r_acc, shank_r_gyr]
