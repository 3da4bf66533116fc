"""The recorded tables of the benchmarks, and the manual's pictures of them."""

import pytest
from PIL import Image

from benchmarks import recorded
from benchmarks.common import table
from benchmarks.pictures.pages import PICTURES
from tests.manual import PAGES


@pytest.mark.parametrize("picture", PICTURES, ids=lambda picture: picture.file)
def test_a_picture_was_drawn_from_its_tables_as_they_are(picture):
    with Image.open(picture.path) as image:
        assert image.info["Source"] == picture.digest(), "Run python -m benchmarks.pictures"
    assert any(f"{picture.path.name})" in text for text in PAGES.values())


def test_the_readme_says_which_command_makes_each_table():
    readme = (recorded.RESULTS / "README.md").read_text(encoding="utf-8")
    names = [path.relative_to(recorded.RESULTS).with_suffix("").as_posix() for path in recorded.RESULTS.rglob("*.csv")]
    assert names and [name for name in names if f"`{name}`" not in readme] == []


def test_a_table_is_recorded_with_its_errors_in_columns_of_their_own(tmp_path, monkeypatch):
    monkeypatch.setattr(recorded, "RESULTS", tmp_path)
    rows = [["`ours`", "2,233 ± 50", "27, 13"], ["The paper", "1,862.36", ""]]
    table(["Source", "ENS, GWh", "Degrees"], iter(rows), record="study/loss")
    assert (tmp_path / "study/loss.csv").read_text(encoding="utf-8").splitlines() == [
        'Source,"ENS, GWh","ENS, GWh, se",Degrees',
        'ours,2233,50,"27, 13"',
        "The paper,1862.36,,",
    ]
    with pytest.raises(ValueError, match="two columns with one heading"):
        table(["Ours", "Ours"], [[1, 2]], record="study/twice")
