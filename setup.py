"""Finds the packages. The root is itself the `lanewise` package, which a search in pyproject.toml cannot express."""

from setuptools import find_packages, setup

packages = ["lanewise", *(f"lanewise.{name}" for name in find_packages())]

# Naming this script keeps it from being shipped as a module.
setup(packages=packages, script_name="setup.py")
