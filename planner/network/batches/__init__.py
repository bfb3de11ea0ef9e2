"""Shelf life: a network with a node for each batch, and picking the batches for given orders."""
