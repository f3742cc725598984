"""Readers and writers: portfolios, hazard curves, fragility files, exports."""

from quakerisk import old_names

old_names.keep(__name__)
