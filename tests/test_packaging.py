import os
import re
import subprocess
import sys
import tomllib

import cddfft
import pytest
from cddfft.files.yaml_file import read_yaml
from helpers import ROOT, saved

from benchmarks.cases import multilayer

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_environment_yml_has_the_dependencies_and_every_extra_of_users():
    of_users = PROJECT["optional-dependencies"].keys() - {"dev", "docs", "browser"}
    extras = [name for extra in of_users for name in PROJECT["optional-dependencies"][extra]]
    *of_conda, of_pip = read_yaml(ROOT / "environment.yml")["dependencies"]
    expected = {f"python{PROJECT['requires-python']}", "pip", *PROJECT["dependencies"], *extras}
    assert {*of_conda, *of_pip["pip"]} == expected


def test_the_citation_and_the_page_of_changes_have_the_version():
    assert read_yaml(ROOT / "CITATION.cff")["version"] == cddfft.__version__
    assert f"\n## {cddfft.__version__}\n" in (ROOT / "docs" / "changes.md").read_text()


def test_every_dependency_is_pinned():
    pinned = {line.split("==")[0].lower() for line in (ROOT / "constraints.txt").read_text().splitlines()}
    wanted = [
        *PROJECT["dependencies"],
        *(name for extra in PROJECT["optional-dependencies"].values() for name in extra),
    ]
    assert {re.split("[<>=]", name)[0].lower() for name in wanted} <= pinned


@pytest.mark.skipif(not os.environ.get("CDDFFT_TEST_INSTALL"), reason="installs packages; set CDDFFT_TEST_INSTALL=1")
def test_a_plain_install_of_the_wheel_runs_a_study(tmp_path):
    tools, study = tmp_path / "my env" / "bin", tmp_path / "my study"
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT], check=True, capture_output=True
    )
    subprocess.run([sys.executable, "-m", "venv", tools.parent], check=True)
    install = ["install", "--quiet", "--no-compile", "--constraint", ROOT / "constraints.txt", *tmp_path.glob("*.whl")]
    subprocess.run([sys.executable, "-m", "pip", "--python", tools / "python", *install], check=True)
    subprocess.run([tools / "cddfft", "init", study], check=True)
    subprocess.run([tools / "cddfft", "check", "config/config.yaml"], cwd=study, check=True)
    assert {path.name for path in (study / "docs").rglob("*")} >= {path.name for path in (ROOT / "docs").rglob("*.png")}
    assert (study / "docs" / "keys.md").read_bytes() == (ROOT / "docs" / "keys.md").read_bytes()
    # The descriptions are read from the installed source.
    assert subprocess.check_output([tools / "cddfft", "schema"]) == (study / "config" / "schema.json").read_bytes()
    saved(study / "config" / "config.yaml", {"studies": {"tiny": multilayer(1, 0.005, cells=4)}})
    subprocess.run([tools / "snakemake", "--cores", "2"], cwd=study, check=True)
    assert "1 of 1 cases converged" in (study / "reports" / "report.html").read_text()
