import json
import re

import pytest

import gaugewatch
from tests.support import cli
from tests.support.needs import ROOT

SITE, STORM = str(ROOT / "examples/barcelona.toml"), str(ROOT / "examples/storm_1999.csv")


def test_analyze_gives_the_commands_events():
    printed = cli.gaugewatch("analyze", SITE, STORM, "--json").stdout.splitlines()
    assert list(gaugewatch.analyze(SITE, [STORM])) == [json.loads(line) for line in printed]


def test_a_bad_file_is_an_input_error_with_its_line(tmp_path):
    path = tmp_path / "rain.csv"
    path.write_text("gauge,time,mm\nMONT,2024-06-01 10:00,0.2\nMONT,2024-06-01 10:05,wet\n")
    with pytest.raises(gaugewatch.InputError) as raised:
        gaugewatch.analyze(SITE, [path])
    assert raised.value.line == 3


def test_every_public_name_is_documented():
    documented = re.findall(r"`(\w+)`", (ROOT / "docs/api.md").read_text())
    assert set(gaugewatch.__all__) <= set(documented)


def test_the_docs_link_only_to_files_that_exist():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
