"""A plant in the engine: orders, lots and parts that follow routes through stations."""
