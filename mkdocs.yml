site_name: tdrnot
site_description: Two laser-driven electrons in a few natural orbitals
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
  - Learn: [tutorial.md, method.md, accuracy.md, library.md, atoms.md, molecules.md, polarisation.md, ionisation.md, probes.md]
  - Examples: [helium.md, studies.md]
  - Look up: [jobs.md, tables.md, commands.md, observables.md, warnings.md, results.md, clusters.md, api.md]
  - Evidence: [paper.md, performance.md, equations.md]
  - Inside: [numerics.md, architecture.md]
