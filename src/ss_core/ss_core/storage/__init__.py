"""Files that appear whole, and values that outlive a process."""
