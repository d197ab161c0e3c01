"""From each sensor's stamps to one even time base, for files and devices alike."""
