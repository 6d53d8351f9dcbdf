"""The records of a compiled factory and of its states, which every other part reads."""
