"""From samples to strides and their measures."""
