"""What a calculation is given: buildings, hazard, libraries, and the notes that it adds to."""
