"""Stage 1: from paths, archives and frames to sheets of cells."""
