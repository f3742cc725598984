"""USGS ShakeMaps: grid.xml and raster.zip."""
