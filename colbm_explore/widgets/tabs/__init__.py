"""The tabs under the matrix. Each has a script of the same name in static/tabs."""
