"""From the source to installers: what is common, and a module for each system."""
