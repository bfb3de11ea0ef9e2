"""One adaptive large-neighbourhood search, and its operators."""
