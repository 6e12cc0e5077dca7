"""Whether the classes can be trusted, and which method and K can."""
