"""Quakegrid starts among a user's own files of the same names."""

import pytest

from tests.quakebase.test_jit import python


@pytest.mark.slow
def test_folders_and_scripts_named_like_our_packages_do_not_take_their_place(tmp_path):
    for name in ("scenarios", "network"):
        (tmp_path / name).mkdir()
    for name in ("hazard", "scenarios"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the script ran')")
    done = python(tmp_path, "import risk; print(risk.check('rts24_annual').summary['grid']['buses'])")
    assert done.stdout == "24\n"
    assert done.stderr.count("\n") == 1 and "hazard.py has the name of Quakegrid's package" in done.stderr


def test_a_namesake_that_is_imported_already_is_named(tmp_path):
    (tmp_path / "network.py").touch()
    done = python(tmp_path, "import network\ntry:\n    import risk\nexcept ImportError as error:\n    print(error)")
    assert "network.py has the name" in done.stdout
