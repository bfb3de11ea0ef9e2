"""Cached machine code is used again until anything in it changes, wherever the cache is."""

import os
import subprocess
import sys

import pytest

CALLER = """
from lanewise.planner.search.kernels.jit import is_compiled, kernel
from parts import far, values
from parts.near import called
from parts.values import CONSTANT

@kernel
def through_calls(x): return called(x)
@kernel
def through_a_module(x): return far.deepest(x) + values.TABLE[0]
@kernel
def from_a_constant(x): return x + CONSTANT
@kernel
def untouched(x): return x

for function in (through_calls, through_a_module, from_a_constant, untouched):
    was_compiled = is_compiled(function)
    print(function(1), "cached" if function.stats.cache_hits else "compiled")
    assert was_compiled == bool(function.stats.cache_hits) and is_compiled(function)
"""
NEAR = """
from lanewise.planner.search.kernels.jit import inlined
from .far import deepest

@inlined
def called(x): return deepest(x)
"""
FAR = """
from lanewise.planner.search.kernels.jit import inner

@inner
def deepest(x): return x + {}
"""


def install(folder, number):
    """Every file has the same date, as in a wheel or a container image."""
    files = {
        "caller.py": CALLER,
        "parts/near.py": NEAR,
        "parts/far.py": FAR.format(number),
        "parts/values.py": f"import numpy\nCONSTANT = {number}\nTABLE = numpy.array([{number}])",
    }
    (folder / "parts").mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text)
        os.utime(folder / name, (1e9, 1e9))


@pytest.mark.slow
@pytest.mark.parametrize("cache", ["elsewhere", ""], ids=["NUMBA_CACHE_DIR", "beside the source"])
def test_an_upgrade_rebuilds_just_the_kernels_that_it_changes(tmp_path, cache):
    def run():
        command = [sys.executable, "-B", "caller.py"]
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).splitlines()

    install(tmp_path, 10)
    assert run() == ["11 compiled", "21 compiled", "11 compiled", "1 compiled"]
    install(tmp_path, 20)
    assert run() == ["21 compiled", "41 compiled", "21 compiled", "1 cached"]
    assert run() == ["21 cached", "41 cached", "21 cached", "1 cached"]
