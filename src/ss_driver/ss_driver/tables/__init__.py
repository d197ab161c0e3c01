"""Recordings in text tables: which column is what."""
