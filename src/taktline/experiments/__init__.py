"""Episodes, evaluation and comparisons."""
