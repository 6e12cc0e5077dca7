"""The report: what its sections say, and a module for each format."""
