"""The forecast task: records become moments, moments become pairs, and origins get features."""
