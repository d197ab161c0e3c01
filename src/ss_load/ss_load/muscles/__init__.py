"""Muscle strain, its peaks, and their trend over a session."""
