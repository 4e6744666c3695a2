"""Surfaces from rasters: GeoTIFF and Esri ASCII grids."""
