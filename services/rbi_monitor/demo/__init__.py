"""A simulated plant whose sensors keep publishing. Nothing in it was measured."""
