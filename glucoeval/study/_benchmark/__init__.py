"""The benchmark: a study on the fixed rows of the suite open-cgm-1."""
