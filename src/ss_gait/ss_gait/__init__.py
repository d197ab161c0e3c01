"""Strides, and technique against norms."""
