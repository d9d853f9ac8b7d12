"""The report as one HTML file, and the leaderboard in a notebook."""
