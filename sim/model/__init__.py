"""The SimPy model, which defines the system. Start reading at `Site.serve`."""
