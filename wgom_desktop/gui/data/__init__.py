"""Choosing variables and cases: the state of those choices, and the parts of the Data tab."""
