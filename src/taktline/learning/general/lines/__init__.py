"""Lines with guards: how they are described, generated and labelled."""
