"""Stage 3: what each column of a table of forecasts means: a key, a model or a statistic."""
