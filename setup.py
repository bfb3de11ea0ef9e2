"""Finds the packages. The root is itself the `lanewise` package, which a search in pyproject.toml cannot express."""

from setuptools import find_packages, setup

setup(packages=["lanewise", *(f"lanewise.{name}" for name in find_packages())])
