"""The JSON schema for editors, and the reference of keys."""

import json
import re
from functools import cache

import cddfft
import jsonschema
import pytest
import yaml
from cddfft.cases.material import SHIPPED
from cddfft.crystal.slip_systems import RELATIONS
from cddfft.files.yaml_file import read_yaml
from cddfft.schema.section import Section
from cddstudy.cli import main
from cddstudy.schema.__main__ import GENERATED
from cddstudy.schema.for_editors import ROOTS, editor_schema
from cddstudy.schema.outline import OUTLINE
from cddstudy.schema.strict import Definitions
from cddstudy.schema.written import Relations
from helpers import DATA, ROOT, planned

FILES = [
    *sorted((ROOT / "config").rglob("*.yaml")),
    *sorted(SHIPPED.glob("*.yaml")),
    DATA / "first_release_config.yaml",
]
CASE = {"microstructure": {"type": "multilayer"}, "load": [{"type": "uniaxial", "strain": 0.01}]}


@cache
def validator(kind):
    return jsonschema.Draft7Validator(editor_schema(kind))


def problems(keys, kind="config"):
    return [f"{error.json_path}: {error.message:.200}" for error in validator(kind).iter_errors(keys)]


@pytest.mark.parametrize("name", GENERATED)
def test_the_generated_files_are_current(name):
    is_current = (ROOT / name).read_text(encoding="utf-8") == GENERATED[name]()
    assert is_current, f"{name} is stale; renew it with `python -m cddstudy.schema`"


def test_every_key_has_a_description():
    lacking = [
        f"{name}.{key}"
        for name, section in Definitions(*ROOTS.values()).nodes.items()
        for key, node in section.get("properties", {}).items()
        if not re.fullmatch(r"[A-Z].{10,}\.", node.get("description", ""))
    ]
    assert not lacking, "describe each of these keys in a whole sentence, as a string below its definition"


def test_every_relation_is_described_in_its_order():
    assert tuple(Relations.model_fields) == RELATIONS


def test_a_law_without_descriptions_has_a_schema():
    class Parameters(Section):
        hardening_MPa: float = 100.0

    assert Definitions(Parameters).nodes["Parameters"]["properties"] == {
        "hardening_MPa": {"type": "number", "default": 100}
    }


def test_the_schema_follows_the_standard():
    jsonschema.Draft7Validator.check_schema(editor_schema("material"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_every_shipped_file_passes(path):
    keys = read_yaml(path)
    is_config = keys.keys() & {"studies", "calibrations", "designs"}
    assert not problems(keys, "config" if is_config else "case" if "microstructure" in keys else "material")


def test_a_resolved_case_passes():
    assert not problems(cddfft.load_case(CASE | {"material": "az31"}).to_dict(), "case")


@pytest.mark.usefixtures("in_a_new_folder")
@pytest.mark.filterwarnings("ignore::cddfft.InputWarning")
@pytest.mark.parametrize(
    "text",
    [
        "microstructure: {cells_per_layer: 8}",
        "load: {type: shear, strain: 0.01}",
        "{Temperature_k: '250,5', microstructure: {TYPE: Voronoi}, model: {forest: Grain}, figures: 'no'}",
        "material: {base: {base: az31}, twin_families: null, slip_families: {basal: null}}",
        "material: {interaction: {any: {any: {other: 1}}}}",
        "{microstructure: {type: voronoi}, yield_locus: true}",
        "load: {type: general, L_per_s: [[0.001, 0, 0], [0, x, 0], [0, 0, 0]], duration_s: 1,"
        " P_MPa: [[x, x, x], [x, 0, x], [x, x, x]]}",
        "sweep: {load.0.Strain: [0.01], model: [{gradient: filtered}],"
        " material.slip_families.basal.power_law.rate_exponent: [9], material.base: [mg]}",
    ],
)
def test_what_cddfft_reads_passes(text):
    config = {"defaults": CASE, "studies": {"s": yaml.safe_load(text)}}
    planned(config)
    assert not problems(config)


@pytest.mark.parametrize(
    "text",
    [
        "studies: {gone: null, other: {sweep: {microstructure.seed: null}}}",
        "designs: {d: {objectives: {maximize: r_value}, variables: {temperature_K: [1, 2]}}}",
        "designs: {d: {load_cases: {a: [{type: hold}], b: {type: shear}, c: {load.strain: 0.1}}}}",
        "calibrations: {c: {curves: [{stress_measure: true, stress_unit: N/mm², where: {Valid: true, Run: [1, 2]}}]}}",
    ],
)
def test_a_part_of_a_config_passes(text):
    assert not problems(yaml.safe_load(text))


@pytest.mark.parametrize(
    ("template", "right", "wrong"),
    [
        ("%s: {}", "studies", "studys"),
        ("defaults: {%s: 300}", "temperature_K", "temperature"),
        ("defaults: {microstructure: {type: %s}}", "voronoi", "voronio"),
        ("defaults: {microstructure: {%s: 3}}", "grains", "grians"),
        ("defaults: {microstructure: {type: %s, grains: 3}}", "voronoi", "multilayer"),
        ("defaults: {microstructure: {texture: {type: mixture, components: [{%s: 1}]}}}", "fraction", "share"),
        ("defaults: {load: [{type: %s}]}", "uniaxial", "tension"),
        ("defaults: {load: {type: uniaxial, strain: %s}}", "0.1", "10"),
        ("defaults: {model: {forest: %s}}", "grain", "grains"),
        ("defaults: {numerics: {tolerance: %s}}", "0.001", "tight"),
        ("defaults: {phases: {a: {base: cu, slip_families: {b: {%s: 1}}}}}", "burgers_nm", "burgers"),
        ("defaults: {material: {interaction: {a: {b: {%s: 1}}}}}", "coplanar", "coplaner"),
        ("studies: {s: {sweep: {microstructure.%s: [1]}}}", "grain_size_um", "grain_size"),
        ("studies: {s: {sweep: {phases.a.stiffness_GPa.%s: [1]}}}", "C11", "C22"),
        ("studies: {s: {sweep: {%s: [300]}}}", "temperature_K", "temperature"),
        ("studies: {s: {sweep: {microstructure.texture: [{type: %s}]}}}", "basal", "base"),
        ("studies: {s: {sweep: {microstructure.seed: %s}}}", "[1]", "1"),
        ("studies: {s: {focus: {load.%s: 0.1}}}", "strain", "strian"),
        ("studies: {s: {measured: [{%s: a.csv}]}}", "path", "file"),
        ("calibrations: {c: {curves: [{load.%s: 0.1}]}}", "strain", "strian"),
        ("calibrations: {c: {yield_stresses: [{%s: [1]}]}}", "leave_out_um", "leave_out"),
        ("calibrations: {c: {properties: [{quantity: %s}]}}", "r_value", "rvalue"),
        ("designs: {d: {objectives: [{%s: r_value}]}}", "maximise", "max"),
        ("designs: {d: {variables: {microstructure.%s: [1, 2]}}}", "aspect_ratio.0", "aspect.0"),
    ],
)
def test_a_mistake_is_flagged(template, right, wrong):
    assert not problems(yaml.safe_load(template % right))
    assert problems(yaml.safe_load(template % wrong))


def test_an_editor_is_told_the_range_and_the_default():
    definitions = editor_schema()["definitions"]
    assert definitions["BasalTexture"]["properties"]["spread_deg"]["description"].endswith(
        "Type: number from 0 to 90. Default: `15`."
    )
    family = definitions["Family"]["properties"]
    assert family["hall_petch_MPa_sqrt_um"]["default"] == 0
    assert family["burgers_nm"]["description"].endswith("It is required by `cdd` and `cdd_local`.")


def test_the_reference_has_every_key_and_its_links_hold():
    page = (ROOT / "docs" / "keys.md").read_text(encoding="utf-8")
    sections = Definitions(*ROOTS.values()).sections.values()
    assert set(re.findall(r"^\| `(\w+)` \|", page, re.M)) == {key for each in sections for key in each.model_fields}
    anchors = [heading.lower().replace(" ", "-") for group in OUTLINE for heading in (group.heading, *group.sections)]
    assert len(set(anchors)) == len(anchors)
    assert set(re.findall(r"\(#(.*?)\)", page)) == set(anchors)
    assert set(re.findall(r"keys\.md#(.*?)\)", (ROOT / "docs" / "config.md").read_text(encoding="utf-8"))) <= set(
        anchors
    )


@pytest.mark.parametrize(("flags", "key"), [([], "studies"), (["--case"], "load"), (["--material"], "base")])
def test_the_command_prints_a_schema(flags, key, capsys):
    assert main(["schema", *flags]) == 0
    assert key in json.loads(capsys.readouterr().out)["properties"]


def test_the_command_replaces_only_a_schema_of_ours(tmp_path, capsys):
    path = tmp_path / "schema.json"
    assert main(["schema", "--case", "-o", str(path)]) == 0
    assert main(["schema", "--material", "-o", str(path)]) == 0
    assert json.loads(path.read_text()) == editor_schema("material")
    path.write_text("mine")
    assert main(["schema", "-o", str(path)]) == 2
    assert "exists already" in capsys.readouterr().err
    assert path.read_text() == "mine"
