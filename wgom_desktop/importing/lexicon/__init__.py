"""What words mean: the answers that subjects give, and the names that columns have."""
