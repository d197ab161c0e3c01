"""Adapters between stages and rclpy."""
