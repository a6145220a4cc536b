"""Fitting a train to recorded runs, with the model that the ATO's filter uses."""
