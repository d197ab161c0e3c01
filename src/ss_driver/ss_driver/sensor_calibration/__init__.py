"""The calibration of the devices themselves: accelerometer, gyroscope and magnetometer."""
