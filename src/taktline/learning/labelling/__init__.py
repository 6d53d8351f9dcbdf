"""Finds training states, and what each legal task in them would cost."""
