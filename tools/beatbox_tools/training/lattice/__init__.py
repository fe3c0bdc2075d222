"""The board's lattice in floating point, so that the net can be trained on the grid it leads to."""
