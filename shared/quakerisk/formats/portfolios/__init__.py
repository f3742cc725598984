"""A table of text to buildings."""
