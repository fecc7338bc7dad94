# `make docs` gathers the pages in build/pages, and builds the site in build/site.
site_name: stepgraph
docs_dir: build/pages
site_dir: build/site
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false  # it would come from elsewhere
exclude_docs: |
  !templates/
not_in_nav: |
  /tests/
  /converter/
  /examples/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - README.md
  - Start:
      - docs/primer.md
      - docs/guide.md
      - docs/pandas.md
      - docs/glossary.md
  - Tasks:
      - docs/questions.md
      - docs/shapes.md
      - docs/annotations.md
      - docs/xml.md
      - docs/spreadsheets.md
      - docs/writing.md
      - docs/rules.md
      - docs/serving.md
      - docs/archives.md
      - docs/adding-a-module.md
      - docs/compiling.md
  - Reference:
      - docs/commands.md
      - docs/python.md
      - docs/reading.md
      - docs/vocabulary.md
      - docs/entities.md
      - docs/clauses.md
      - docs/performance.md
      - CHANGELOG.md
  - Developing:
      - CONTRIBUTING.md
      - docs/architecture.md
