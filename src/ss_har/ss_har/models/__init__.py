"""From features to class probabilities, and the model file."""
