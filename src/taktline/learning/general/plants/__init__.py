"""Plants with routes: how they are described, generated and labelled."""
