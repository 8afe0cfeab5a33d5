"""What a network is, how files are read, and what is measured. Private: import `sparesim`."""
