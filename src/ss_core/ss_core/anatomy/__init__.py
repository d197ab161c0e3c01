"""The body model: segments, joints, angles and lengths."""
