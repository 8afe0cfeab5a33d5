"""Running a method or the simulator: once, or in long batches."""
