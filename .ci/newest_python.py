"""Write the path of the newest Python 3 on PATH or under pyenv."""

import os
import subprocess
import sys
from pathlib import Path


def version(python: Path) -> list[int]:
    code = "import sys, venv; print(*sys.version_info[:3])"
    done = subprocess.run([python, "-c", code], capture_output=True, text=True)
    return list(map(int, done.stdout.split()))


pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/3.*/bin")]
found = [python for folder in folders for python in folder.glob("python3.1[0-9]")]
sys.stdout.write(str(max([Path(sys.executable), *found], key=version)))
