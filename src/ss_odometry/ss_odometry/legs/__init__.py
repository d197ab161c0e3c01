"""Each foot or shank by itself: where it moves, and when it is on the ground."""
