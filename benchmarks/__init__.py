"""Measurements of the speed targets. Run them all with `make bench`."""
