"""`python -m pointstudy`: the command, with this Python for a study's scripts."""

import os
import subprocess
import sys

from ._program import environment, program

if __name__ == "__main__":
    command = [str(program()), *sys.argv[1:]]
    if sys.platform == "win32":
        # There, a process cannot be replaced by another.
        sys.exit(subprocess.call(command, env=environment()))
    os.execve(command[0], command, environment())
