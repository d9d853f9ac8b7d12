"""The adaptive form: the paper's layers on running estimates. It carries no proof."""
