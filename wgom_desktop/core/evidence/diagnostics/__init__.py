"""Diagnostics of a fit, such as split-half replication, and the recommended method and K."""
