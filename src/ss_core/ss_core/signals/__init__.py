"""What raw samples show, for more than one stage."""
