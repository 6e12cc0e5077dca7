"""The desktop window. Only this package and `printing` import Qt."""
