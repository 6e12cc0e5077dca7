"""Design -> simulated Dataset with its truth, and how far a fit is from that truth."""
