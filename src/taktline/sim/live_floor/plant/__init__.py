"""The parts and the stock of a plant on the simulated floor, and the people who enter them."""
