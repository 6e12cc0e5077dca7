"""How far a result can be trusted, and what else it goes with."""
