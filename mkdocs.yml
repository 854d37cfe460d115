# The manual's site. `make docs` builds it in site/.
site_name: cddfft
use_directory_urls: false    # so that it opens from a folder, without a server
theme:
  name: material
  font: false    # it loads nothing from the network
  palette: {primary: blue grey, accent: deep orange}
  features: [navigation.sections, navigation.footer, content.code.copy]
extra_css: [site.css]

# Under --strict, each of these is an error.
validation:
  nav: {omitted_files: warn, not_found: warn}
  links: {not_found: warn, anchors: warn, absolute_links: warn, unrecognized_links: warn}

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # GitHub's anchors, so that the same links hold in the repository.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [solver, workflow]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            show_root_heading: true
            separate_signature: true
            show_source: false
            show_bases: false
            members: false

nav:
  - Home: index.md
  - Gallery: gallery.md
  - Tutorials:
      - First steps: tutorial.md
      - Reading the report: report.md
  - Recipes:
      - My own alloy: recipes/own-alloy.md
      - My EBSD map: recipes/ebsd-map.md
      - Mg in compression: recipes/mg-compression.md
      - Rolling: recipes/rolling.md
      - Two phases: recipes/two-phases.md
      - A design: recipes/design.md
      - A cluster: recipes/cluster.md
      - Everyday tasks: how-to.md
  - Explanation:
      - The model: model.md
      - Grain boundaries: boundaries.md
      - Twinning: twinning.md
      - Stresses, fits and errors: errors.md
      - Extrapolation: extrapolation.md
      - The paper's experiments: paper.md
      - Validation: validation.md
      - Verification: verification.md
      - Performance: performance.md
  - Reference:
      - Cases, materials and studies: config.md
      - All keys: keys.md
      - Sizes and textures: microstructures.md
      - Several phases: phases.md
      - Rolling, creep and yield loci: loads.md
      - Calibration: calibration.md
      - Design: design.md
      - Input files: input.md
      - Maps and volumes: maps.md
      - Tables: tables.md
      - Measured curves: curves.md
      - Results: results.md
      - Python API: api.md
      - Glossary: glossary.md
      - Changes: changes.md
  - Development:
      - Architecture: architecture.md
      - Adding a law: new-law.md
