"""The sensors themselves: their calibration, and lining up those that logged apart."""
