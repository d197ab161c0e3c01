"""Which sensor is where, how it is mounted, and joint angles."""
