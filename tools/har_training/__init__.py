"""Rebuilds the shipped activity model: `python -m har_training`. Not part of the product; see docs/training.md."""
