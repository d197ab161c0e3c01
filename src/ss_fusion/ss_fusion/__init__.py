"""Sensor orientations from IMU samples."""
