"""The calibration without hindsight: what is found takes effect from then on."""
