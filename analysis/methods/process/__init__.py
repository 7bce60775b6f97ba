"""What `wiener` and `gamma` share: one fit, one life distribution, one set of checks."""
