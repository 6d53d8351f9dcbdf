"""Plans a plant by a search on a graph of precedences."""
