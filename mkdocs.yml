site_name: Railglide
site_description: Onboard software that drives a train on time with the least energy
site_dir: build/manual
use_directory_urls: false
strict: true
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
extra_css: [tables.css]
plugins:
  - search: {separator: '[\s\-,:;"()…]+'}
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}
nav:
  - index.md
  - Tutorials:
      - tutorials/spreadsheet.md
      - tutorials/open-data.md
      - tutorials/controller.md
      - tutorials/commissioning.md
  - How to:
      - how-to/import.md
      - how-to/supply.md
      - how-to/studies.md
      - how-to/review.md
      - how-to/calibrate.md
      - how-to/bench.md
      - how-to/fleet.md
      - how-to/protection.md
      - how-to/orders.md
      - how-to/display.md
      - how-to/satellite.md
      - how-to/brokers.md
      - how-to/deploy.md
      - how-to/recording.md
      - how-to/troubleshooting.md
  - Reference:
      - reference/assumptions.md
      - reference/glossary.md
      - reference/commands.md
      - reference/python.md
      - reference/messages.md
      - reference/service.md
      - reference/formats.md
      - reference/spreadsheets.md
      - reference/outputs.md
      - reference/sfera-files.md
      - reference/sfera-session.md
      - reference/scenarios.md
      - reference/campaign.md
      - reference/tuning.md
  - Explanation:
      - explanation/planner.md
      - explanation/methods.md
      - explanation/ato.md
      - explanation/advice.md
      - explanation/simulator.md
      - explanation/architecture.md
      - explanation/benchmarks.md
      - explanation/papers.md
