"""The best fixed linear model in hindsight, with a certificate of its accuracy."""
