"""Text, sheets and tables, as people really save them."""
