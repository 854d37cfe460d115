"""Renews config/schema.json and docs/keys.md of the repository."""

from cddfft.files.atomic import write_text

from cddstudy.schema.for_editors import schema_text
from cddstudy.schema.reference_page import reference_page
from cddstudy.study_folder import workflow_root

GENERATED = {"config/schema.json": schema_text, "docs/keys.md": reference_page}

if __name__ == "__main__":
    for name, text_of in GENERATED.items():
        write_text(workflow_root() / name, text_of())
        print("Wrote", workflow_root() / name)
