import re

import risk
from quakebase.files.documents import read_yaml
from tests.grids import one_site
from tests.manual import PAGES, ROOT


def test_the_command_the_changelog_and_the_citation_name_one_version(cli):
    released = re.findall(r"^## (\S+)", PAGES["../CHANGELOG.md"], re.MULTILINE)
    assert cli("--version") == (0, f"quakegrid {released[0]}\n", "")
    assert risk.__version__ == read_yaml(ROOT / "CITATION.cff", [])["version"] == released[0]
    numbers = [tuple(map(int, version.split("."))) for version in released]
    assert numbers == sorted(set(numbers), reverse=True)


def test_a_stored_result_names_the_version_that_made_it(tmp_path, no_report):
    results = risk.run(one_site(), events=5, out=tmp_path)
    provenance = read_yaml(tmp_path / "scenario.yaml", [])["provenance"]
    assert results.summary["versions"]["quakegrid"] == provenance["versions"]["quakegrid"] == risk.__version__
