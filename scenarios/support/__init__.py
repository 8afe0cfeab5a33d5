"""What every layer needs: errors, files, units, processes and compiling."""
