"""A recording of any kind as aligned blocks."""
