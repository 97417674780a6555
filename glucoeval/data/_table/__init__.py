"""The one table of forecasts, which every public function builds once and passes inward."""
