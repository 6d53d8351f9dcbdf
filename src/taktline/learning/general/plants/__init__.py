"""Plants with routes: how they are generated and labelled."""
