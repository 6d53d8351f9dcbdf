"""What the aggregator does on a plant: many orders at once, stock that lasts, and shifts."""
