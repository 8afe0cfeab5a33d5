"""The analytic methods. Private: import `sparesim`."""
