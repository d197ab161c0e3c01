"""Kicks and jumps."""
