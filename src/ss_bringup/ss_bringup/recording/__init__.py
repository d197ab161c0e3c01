"""A session as a rosbag2."""
