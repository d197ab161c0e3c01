"""PlayerLoad, Hip Load and Knee Load."""
