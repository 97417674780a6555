"""The ensemble Kalman filter, with settings that are already fitted."""
