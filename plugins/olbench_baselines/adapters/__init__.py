"""Learners that run an optimizer from optax, river or PyTorch, each imported on first use."""
