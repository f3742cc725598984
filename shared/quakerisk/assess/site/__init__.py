"""The ground: hazard at a place, its soil, and the shaking in any measure."""

from quakerisk import old_names

old_names.keep(__name__)
