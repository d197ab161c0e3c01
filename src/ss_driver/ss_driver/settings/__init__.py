"""The config's `source` section."""
