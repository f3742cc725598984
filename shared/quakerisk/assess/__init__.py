"""Buildings, hazard and options in, results out: the only caller that joins engine parts."""
