"""Fitting a train to recorded runs, with the model that the ATO's filter uses."""

# Of the mass. A service that is too sure of its brake overruns its first stop with another load.
USUAL_LOAD_SHARE = 0.05
