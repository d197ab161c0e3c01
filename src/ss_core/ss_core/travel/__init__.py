"""What a finished session's `Travel` and `Contact` records tell the result writers of any stage."""
