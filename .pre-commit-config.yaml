# The hooks use the tools of the extra "lint", so they agree with CI and download nothing.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types_or: [python, pyi]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types_or: [python, pyi, markdown]
      - id: import-rules
        name: import rules
        entry: lint-imports
        language: system
        files: ^glucoeval/
        pass_filenames: false
