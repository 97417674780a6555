"""How meters and sensors err: models to fit, to check and to draw from."""
