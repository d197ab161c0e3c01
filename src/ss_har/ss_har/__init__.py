"""Football activities and events."""
