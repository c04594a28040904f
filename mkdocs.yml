# The site that `make docs` builds. scripts/docs.sh gathers its pages in docs_dir.
site_name: mycobot_cgs_planner
docs_dir: build/docs/pages
site_dir: build/docs/site
use_directory_urls: false
exclude_docs: __pycache__/

nav:
  - Home: README.md
  - docs/tutorial.md
  - Using it:
      - docs/usage.md
      - docs/jobs.md
      - docs/parts.md
      - docs/programs.md
      - docs/python.md
      - docs/interfaces.md
      - docs/rviz.md
      - docs/configuration.md
      - docs/hardware.md
  - How it works:
      - docs/method.md
      - docs/performance.md
      - docs/architecture.md
      - docs/glossary.md
  - CHANGELOG.md
  - CONTRIBUTING.md

# Any warning fails the build.
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  # The site then loads nothing from other servers.
  font: false
  features: [navigation.sections, content.code.copy]

markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true
      # GitHub's anchors, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

hooks: [scripts/docs_hooks.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            # A member is shown only where docs/python.md names it.
            members: false
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_bases: false
            show_source: false
            show_labels: false
            merge_init_into_class: true
            docstring_section_style: list
