"""Damage and what it costs: fragilities, loss, casualties and retrofit."""

from quakerisk import old_names

old_names.keep(__name__)
