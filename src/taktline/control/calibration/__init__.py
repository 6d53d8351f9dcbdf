"""Learns the floor's real times from the journal, and notices when the model has drifted."""
