"""Stage 4: from the rows of all files to one table of records."""
