"""Lines with guards: how they are generated and labelled."""
