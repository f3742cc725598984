"""The `quakerisk` command."""

from quakerisk import old_names

old_names.keep(__name__)
