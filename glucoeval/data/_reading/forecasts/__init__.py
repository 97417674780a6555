"""Stage 4: from the rows of all files to true values beside forecasts."""
