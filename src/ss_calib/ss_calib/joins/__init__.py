"""Trials that were joined in one file."""
