"""Find flattered results from the numbers alone."""
