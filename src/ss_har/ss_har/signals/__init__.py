"""Samples as bins, and the groups of sensors that read them."""
