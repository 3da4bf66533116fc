"""Compiled code, in processes of its own."""

import os
import subprocess
import sys

import pytest

from tests.manual import ROOT

HEAD = "from quakebase.jit import compiled\n"


def python(folder, code, **environment):
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONDONTWRITEBYTECODE": "1"} | environment
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.slow
def test_the_cache_serves_unless_a_callee_or_a_constant_in_another_file_has_changed(tmp_path):
    def answer_with(step, factor):
        (tmp_path / "callee.py").write_text(f"{HEAD}@compiled\ndef step():\n    return {step}\n")
        (tmp_path / "constants.py").write_text(f"FACTOR = {factor}\n")
        return python(tmp_path, "from caller import f; print(f(), len(f.entry.stats.cache_hits))").stdout.strip()

    imports = "from callee import step\nfrom constants import FACTOR\n"
    (tmp_path / "caller.py").write_text(f"{HEAD}{imports}@compiled\ndef f():\n    return FACTOR * step()\n")
    answers = [answer_with(*change) for change in ((1, 10), (1, 10), (2, 10), (2, 30))]
    assert answers == ["10 0", "10 1", "20 0", "60 0"]


@pytest.mark.slow
def test_a_callee_compiled_by_another_process_is_taken_from_the_cache(tmp_path):
    functions = "@compiled(apart=True)\ndef g(x):\n    return 2 * x\n@compiled\ndef f(x):\n    return g(x) + 1\n"
    (tmp_path / "own.py").write_text(HEAD + functions)
    python(tmp_path, "import numba, own; own.g.compile((numba.int64,))")
    assert python(tmp_path, "from own import *; print(f(3), len(g._callee.stats.cache_hits))").stdout == "7 1\n"


def test_without_a_folder_for_the_cache_code_runs_and_one_line_says_so(tmp_path):
    (tmp_path / "own.py").write_text(HEAD + "".join(f"@compiled\ndef {name}():\n    return 7\n" for name in "fg"))
    blocked = tmp_path / "__pycache__"
    blocked.touch()  # A file in a folder's place stops even the superuser.
    done = python(
        tmp_path, "import own; print(own.f())", HOME=str(blocked), XDG_CACHE_HOME=str(blocked), NUMBA_CACHE_DIR=""
    )
    assert done.stdout == "7\n" and done.stderr.count("\n") == 1 and "NUMBA_CACHE_DIR" in done.stderr
