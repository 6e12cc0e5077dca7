"""From cells to a plan: what each column holds and which role it has."""
