"""Other tools' grid formats. `network.load_grid` reads them all."""
