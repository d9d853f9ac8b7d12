"""Environments whose losses follow one law in every round."""
