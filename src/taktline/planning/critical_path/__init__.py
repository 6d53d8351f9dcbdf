"""Plans products with routes by a search on a graph of precedences."""
