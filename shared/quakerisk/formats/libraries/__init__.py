"""Files of fragilities to a library."""
