site_name: tdrnot
site_description: Laser-driven electrons in a few natural orbitals
strict: true
use_directory_urls: false
exclude_docs: "*.py"
hooks: [docs/mathml.py]
validation:
  omitted_files: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}
            docstring_section_style: list
            heading_level: 3
            merge_init_into_class: true
            show_bases: false
            show_root_heading: true
            show_source: false
markdown_extensions:
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}
nav:
  - index.md
  - Learning: [tutorial.md, method.md, library.md, helium.md, studies.md]
  - Tasks: [targets.md, light.md, accuracy.md, convergence.md, atoms.md, molecules.md, one-electron.md, electrons.md, polarisation.md, ionisation.md, probes.md, scans.md, averages.md, delays.md, movies.md, clusters.md]
  - Reference: [glossary.md, jobs.md, tables.md, commands.md, observables.md, warnings.md, results.md, api.md]
  - Background: [paper.md, validation.md, equations.md, numerics.md, performance.md, architecture.md]
