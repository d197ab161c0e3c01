"""What a whole session travelled."""
