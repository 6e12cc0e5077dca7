"""Dataset -> Analysis. Pure numerics: no files and no Qt."""
