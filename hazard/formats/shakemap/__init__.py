"""The files of the USGS's ShakeMap: its grids, ruptures and lists of stations."""
