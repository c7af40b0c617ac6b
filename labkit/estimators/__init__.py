"""State estimators: arrays in, arrays out."""
