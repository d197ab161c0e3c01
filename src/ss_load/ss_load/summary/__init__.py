"""Totals of a session, live and at its end."""
