"""`cddfft init`, and the examples that it can start from."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from cddfft.files.yaml_file import read_yaml
from cddstudy.cli import main
from cddstudy.config.whole import load_config
from cddstudy.examples import Example, examples_in
from helpers import ROOT

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
EXAMPLES = examples_in(ROOT / "config")


def test_init_makes_a_small_study_with_all_that_it_points_to(capsys):
    assert main(["init", "my study"]) == 0
    assert "  cd 'my study'\n  cddfft check config/config.yaml" in capsys.readouterr().out
    folder = Path("my study")
    plan = subprocess.run([sys.executable, "-m", "snakemake", "--dry-run"], cwd=folder, capture_output=True, text=True)
    assert re.search(r"^solve +10$", plan.stdout + plan.stderr, re.M)
    assert not load_config([folder / "config/config.yaml"]).doubts
    assert (folder / "config/paper.yaml").read_bytes() == (ROOT / "config/config.yaml").read_bytes()
    for path in (folder / "config").rglob("*.yaml"):
        text = path.read_text()
        assert all((folder / page).is_file() for page in re.findall(r"docs/[\w/-]+\.md", text)), path
        assert all((path.parent / schema).is_file() for schema in re.findall(r"\$schema=(\S+)", text)), path


@pytest.mark.parametrize("name", ["Snakefile", "config", "profiles"])
def test_init_overwrites_nothing(name, capsys):
    Path(name).write_text("mine")
    assert main(["init", "."]) == 2
    assert "exists already" in capsys.readouterr().err
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]


def test_docs_of_the_user_are_left_alone(capsys):
    Path("docs").mkdir()
    assert main(["init", "."]) == 0
    assert not list(Path("docs").iterdir())
    assert f"The manual is in {ROOT / 'docs'}" in capsys.readouterr().out


def with_files_resolved(value, folder):
    if isinstance(value, dict):
        return {key: with_files_resolved(each, folder) for key, each in value.items()}
    if isinstance(value, list):
        return [with_files_resolved(each, folder) for each in value]
    return (folder / value).resolve() if isinstance(value, str) and (folder / value).is_file() else value


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_moved_example_names_the_same_files_and_keeps_its_comments(name):
    example, moved = EXAMPLES[name], Path("moved.yaml")
    moved.write_text(example.text_in(ROOT / "config"))
    assert with_files_resolved(read_yaml(moved), ROOT / "config") == with_files_resolved(
        read_yaml(example.path), example.path.parent
    )
    comments = [re.findall("# (?!yaml-language).*", path.read_text()) for path in (moved, example.path)]
    assert comments[0] == comments[1]
    assert moved.read_text().count("$schema=") == 1


def test_quoted_paths_move_and_comments_do_not():
    Path("examples").mkdir()
    Path("examples/µ a.csv").touch()
    Path("examples/a.yaml").write_text("# µ a.csv is it.\na: ['µ a.csv', &b µ a.csv, *b, other.csv]\n")
    lines = Example(Path("examples/a.yaml"), True).text_in(Path()).splitlines()
    assert lines[1:] == ["# µ a.csv is it.", "a: ['examples/µ a.csv', &b examples/µ a.csv, *b, other.csv]"]


def test_an_example_with_files_is_valid_in_its_new_place():
    assert main(["init", "s", "--example", "ebsd"]) == 0
    moved, original = (load_config([Path("s/config", name)]) for name in ("config.yaml", "examples/ebsd.yaml"))
    assert [case.folder for case in moved.cases] == [case.folder for case in original.cases]


def test_a_single_case_is_solved_beside_the_starter(capsys):
    assert main(["init", "s", "--example", "case"]) == 0
    assert "cddfft solve config/examples/case.yaml -o case.nc" in capsys.readouterr().out
    assert read_yaml(Path("s/config/config.yaml")) == read_yaml(EXAMPLES["starter"].path)


def test_the_list_has_a_sentence_for_each_example(capsys):
    assert main(["init", "--list"]) == 0
    summaries = dict(line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines())
    assert list(summaries)[:2] == ["starter", "paper"]
    assert summaries.keys() == EXAMPLES.keys() >= {"case", "sheet", "design"}
    assert summaries["starter"] == "How much stronger does copper get as its grains get finer?"
    assert not list(Path().iterdir())


def test_an_unknown_example_gets_a_suggestion_and_makes_nothing(capsys):
    assert main(["init", "s", "--example", "shet"]) == 2
    assert "did you mean 'sheet'?" in capsys.readouterr().err
    assert not Path("s").exists()
