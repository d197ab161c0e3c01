"""A session as result files."""
