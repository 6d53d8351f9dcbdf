import os
import subprocess
import sys

from taktline.compile_notice import MARKER_VARIABLE, NOTICE

# As a command does: it starts other processes, and each of them needs a kernel.
COMMAND = """
import subprocess, sys
from taktline.compile_notice import share_with_children

share_with_children()
for name in sys.argv[1:]:
    script = f"import kernels; print(kernels.{name}(1))"
    subprocess.run([sys.executable, "-c", script], check=True)
"""
# Only Taktline's own kernels count, so the module takes a name in the package.
KERNELS = """
from taktline.compiled import bare_kernel

__name__, own_name = "taktline.example", __name__
def double(number): return 2 * number
def treble(number): return 3 * number
import sys; sys.modules[__name__] = sys.modules[own_name]
double, treble = bare_kernel(double), bare_kernel(treble)
"""


def test_a_cold_command_says_once_on_a_pipe_that_it_compiles_and_a_warm_one_does_not(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)
    environment = os.environ | {"TAKTLINE_CACHE": str(tmp_path / "cache")}
    del environment[MARKER_VARIABLE]

    def run(*kernels):
        command = [sys.executable, "-c", COMMAND, *kernels]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        return done.stdout.split(), done.stderr

    assert run("double", "treble") == (["2", "3"], f"{NOTICE}\n")
    assert run("double") == (["2"], "")
    assert not list((tmp_path / "cache").glob("compiling-*"))
