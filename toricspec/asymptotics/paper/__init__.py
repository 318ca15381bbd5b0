"""The other formulas of Le Floch and Pelayo's paper: polygons, wedges and the Todd operator."""
