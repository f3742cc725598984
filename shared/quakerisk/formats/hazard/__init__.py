"""Files of hazard curves to a hazard set."""
