"""The parts of the `refined` method; docs/refined.md gives the mathematics.

A batch of K x K matrices is an array of shape (K, K, n): with the batch last, NumPy works on long
rows however small K is.
"""
