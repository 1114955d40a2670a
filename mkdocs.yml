site_name: fused_angles_ros
strict: true
site_dir: .env/site
exclude_docs: figure.py
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [tools/fence_doctests.py]
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_if_no_docstring: true
            show_signature_annotations: true
            members_order: source
nav:
  - index.md
  - Getting started: [installation.md, tutorial.md]
  - Tasks: [calibration.md, robot.md, control.md, aids.md, imu-tools.md, bags.md, troubleshooting.md]
  - Reference: [reference.md, findings.md, thresholds.md, library.md, api.md]
  - Background: [fused-angles.md, filter.md, accuracy.md, performance.md, architecture.md]
