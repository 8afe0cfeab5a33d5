"""The pricer of Alvarez et al. (2012): a local search over the chains of `selective`."""
