"""Results as text, data files, pages and plots."""
