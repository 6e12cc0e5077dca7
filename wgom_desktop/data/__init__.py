"""Responses, and what is known of their items and subjects."""
