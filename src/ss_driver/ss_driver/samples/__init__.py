"""What all inputs have in common: sensors, units and streams of samples."""
