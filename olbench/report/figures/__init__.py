"""matplotlib figures. `selection`, `styles` and `folder` can be imported without matplotlib."""
