"""What a window or a swing looks like, in figures."""
