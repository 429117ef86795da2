import subprocess
import sys

COLD_KERNELS = """
import importlib, pkgutil
from numba.core.dispatcher import Dispatcher
import ehcore.engine, ehcore.policies, ehcore.solvers
from ehcore.methods.warm_up import load_kernels

load_kernels()
for package in (ehcore.engine, ehcore.policies, ehcore.solvers):
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        for name, item in vars(importlib.import_module(module.name)).items():
            if isinstance(item, Dispatcher) and not item.targetoptions.get("no_cpython_wrapper"):
                print(name, bool(item.signatures))
"""


def test_no_kernel_is_left_to_compile_inside_a_time_limit():
    """In a new process, since other tests would have called the kernels."""
    lines = subprocess.check_output([sys.executable, "-c", COLD_KERNELS], text=True).splitlines()
    assert lines
    assert [line for line in lines if line.endswith("False")] == []
