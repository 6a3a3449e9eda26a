# `make site`. tools/site_pages.py adds the pages from outside docs/, and the equations.
site_name: epichoice
site_dir: build/site
use_directory_urls: false  # so that the folder can be read without a server
strict: true
nav:
  - Home: index.md
  - install.md
  - glossary.md
  - Tutorials:
      - tutorials/county.md
      - tutorials/awareness.md
      - tutorials/trace.md
  - How-to guides:
      - guides/samples.md
      - guides/own-data.md
      - guides/interventions.md
      - guides/checkpoints.md
      - guides/traces.md
      - guides/ensembles.md
      - guides/sweeps.md
      - guides/calibration.md
      - guides/forecasts.md
      - guides/sensitivity.md
      - guides/optimization.md
      - guides/studies.md
      - guides/clusters.md
      - guides/app.md
      - guides/extending.md
  - Reference:
      - model.md
      - reference/scenario.md
      - reference/presets.md
      - reference/interventions.md
      - reference/inputs.md
      - reference/observations.md
      - reference/results.md
      - reference/analysis.md
      - reference/twin.md
      - reference/fit-methods.md
      - reference/forecast-model.md
      - reference/baselines.md
  - Evidence:
      - evidence/validation.md
      - evidence/real-epidemics.md
      - evidence/forecasts.md
      - evidence/studies.md
      - evidence/awareness.md
      - evidence/performance.md
      - evidence/case-study-orders.md
      - evidence/case-study-planning.md
      - evidence/case-study-strains.md
  - architecture.md
validation:
  omitted_files: warn
  anchors: warn
  absolute_links: warn
  unrecognized_links: warn
hooks: [tools/site_pages.py]
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, toc.integrate]
markdown_extensions:
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true, inline_syntax: [dollar], block_syntax: [dollar]}
  - toc: {permalink: true, toc_depth: 3}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [build/sources]
          options:
            allow_inspection: false
            docstring_style: google
            docstring_options: {warnings: false}
            inherited_members: true
            heading_level: 2
            merge_init_into_class: true
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
