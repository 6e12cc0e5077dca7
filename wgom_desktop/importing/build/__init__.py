"""From a plan to a Dataset."""
