"""FEMA 154: the forms, the score, and the risk that a score stands for."""

from quakerisk import old_names

old_names.keep(__name__)
