"""Tables and bags as streams of samples."""
