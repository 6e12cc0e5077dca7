"""Matrix work that the methods share. It knows no method and no result."""
