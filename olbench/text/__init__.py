"""Names, numbers and values as people type them, and as messages show them."""
