"""The parts of the `lca` method: the classic latent class model, in which every subject is pure."""
