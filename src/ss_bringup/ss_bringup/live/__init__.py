"""Starting, watching and ending the live graph."""
