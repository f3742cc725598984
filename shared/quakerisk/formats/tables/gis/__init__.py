"""GIS files to a table of text, in which each geometry has become a longitude and a latitude."""
