"""The aggregator's logic: orders, commands, holds and alerts."""
