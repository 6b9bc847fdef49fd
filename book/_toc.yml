format: jb-book
root: index
parts:
  - runs  # the parts of runs.yml stand here
  - caption: Closing
    chapters:
      - file: scoreboard
      - file: which-transform
      - file: glossary
  - caption: Guide
    chapters:
      - file: guide/browser
      - file: guide/install
      - file: guide/walk-through
      - file: guide/your-data
      - file: guide/cohorts
      - file: guide/teaching
      - file: guide/formats
      - file: guide/data-sets
      - file: guide/add-a-study
  - caption: Reference
    chapters:
      - file: api/index
        sections:
          - file: api/transforms
          - file: api/recordings
          - file: api/ecg
          - file: api/eeg
          - file: api/emg
          - file: api/evoked
          - file: api/plots
          - file: api/live
          - file: api/studies
      - file: guide/conventions
      - file: guide/speed
      - file: guide/compressed-format
      - file: bibliography
      - file: credits
