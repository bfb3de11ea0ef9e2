"""What a `Child` runs: `python -m lanewise.subprocesses MODULE` calls that module's `serve(parent)`."""

import sys
from importlib import import_module

from .parent import Parent

parent = Parent.on_standard_streams()  # Before any library is loaded, or can print.
import_module(sys.argv[1]).serve(parent)
