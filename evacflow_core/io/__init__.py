"""From files to scenarios and results, and back."""
