"""Quaternions and vectors, on arrays and in compiled loops."""
