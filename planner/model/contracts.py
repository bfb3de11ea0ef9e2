"""Carrier contracts."""

from .formulation import Formulation


def add_contracts(f: Formulation) -> None:
    return
