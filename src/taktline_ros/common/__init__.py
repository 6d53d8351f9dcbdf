"""What every node uses: topics, conversions, timers and diagnostics."""
