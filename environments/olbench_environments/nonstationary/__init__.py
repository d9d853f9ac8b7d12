"""Environments that change as the game goes on."""
