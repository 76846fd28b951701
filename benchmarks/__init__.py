"""Speed, memory and accuracy on simulated data. Each speed is a ratio against a baseline in the same run."""
