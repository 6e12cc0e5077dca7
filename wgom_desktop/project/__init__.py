"""The data and their named analyses, as immutable values."""
