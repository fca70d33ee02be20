site_name: msnc
site_description: Phylogenetic networks under the multispecies network coalescent
use_directory_urls: false # so that the pages open without a server
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # the default fonts come from another host
  features: [navigation.sections, content.code.copy]

hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__/
watch: [README.md, CONTRIBUTING.md, msnc, kernels]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., kernels]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            members_order: source
            filters: ["!^_"]

nav:
  - Overview: index.md
  - Begin: [tutorial.md, genome-tutorial.md, methods.md, init.md, glossary.md]
  - Set up a run: [config.md, input.md, variants.md, choosing.md, networks.md, model.md, real-data.md]
  - Use gene trees: [search.md, quartets.md, bayes-gene-trees.md, large.md]
  - Run it: [resuming.md, cluster.md, performance.md]
  - Read the results: [report.md, convergence.md, output.md, arviz.md]
  - Write a paper: [hypotheses.md, sensitivity.md, units.md, figures.md]
  - Other tools: [simulate.md, likelihoods.md, compare.md]
  - Python: [python.md, notebook.md, api.md]
  - Look inside: [architecture.md, moves.md, verification.md, published.md, data.md, contributing.md]
