"""Ground contacts, and the position and velocity of the body."""
