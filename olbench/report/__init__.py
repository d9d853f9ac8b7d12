"""Shows results: in the terminal, as text formats, as figures and as a page."""
