"""Buildings, hazard and options in, results out: the only caller that joins engine parts."""

from quakerisk import old_names

old_names.keep(__name__)
