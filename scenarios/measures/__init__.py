"""What is measured: from the flows of an engine or a method to the figures of a table."""
