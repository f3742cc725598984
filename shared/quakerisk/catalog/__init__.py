"""Published tables, their loaders, and the built-in hazard grid."""
