# This has been linted with actionlint, and has not been run.
name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, rust: stable, targets: "" }
          - { os: ubuntu-latest, rust: "1.89", targets: "" }
          - { os: macos-latest, rust: stable, targets: "" }
          # The suite drives the command from a POSIX shell, with links and modes.
          - { os: windows-latest, rust: stable, targets: --lib --bins }
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install ${{ matrix.rust }} --profile minimal && rustup default ${{ matrix.rust }}
      - run: cargo test --locked --features remote ${{ matrix.targets }}

  lint:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - run: cargo fmt --check
      - run: cargo clippy --locked --all-targets --features remote -- -D warnings
      - uses: EmbarkStudios/cargo-deny-action@v2
      # Whatever main has offered is released, whatever its version number.
      - uses: obi1kenobi/cargo-semver-checks-action@v2
        with:
          baseline-rev: ${{ github.event.pull_request.base.sha || 'HEAD^' }}
          release-type: minor

  release:
    if: startsWith(github.ref, 'refs/tags/')
    needs: [test, lint]
    strategy:
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - run: cargo build --locked --release --features remote
      - uses: PyO3/maturin-action@v1
        with:
          args: --locked --release --manifest-path python/Cargo.toml --out wheels
          manylinux: auto
      - uses: actions/upload-artifact@v4
        with:
          name: qtedit-${{ runner.os }}
          path: |
            target/release/qtedit
            target/release/qtedit.exe
            wheels/*.whl
