"""Result tables, their folder, and the scores made from them."""
