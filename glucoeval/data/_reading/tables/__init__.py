"""Stage 2: from a sheet to a table with a header, and a role for each column."""
