"""Files, bags, devices and a simulator as one aligned IMU stream."""
