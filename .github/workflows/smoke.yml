# Installs the packed package on each system, and runs test/smoke/ against it.
name: smoke

on: [push, pull_request]

permissions:
  contents: read

jobs:
  pack:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: npm ci
      - run: |
          mkdir packed
          npm pack --pack-destination packed
          cp test/smoke/smoke.mjs packed
          echo '{ "private": true }' > packed/package.json
      - uses: actions/upload-artifact@v4
        with:
          name: packed
          path: packed

  smoke:
    needs: pack
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        node: [20, 22, 24]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 10
    steps:
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
      - uses: actions/download-artifact@v4
        with:
          name: packed
      - run: npm install ./streamtool-*.tgz
        shell: bash
      - run: node smoke.mjs

  alpine:
    needs: pack
    runs-on: ubuntu-latest
    container: node:22-alpine
    timeout-minutes: 10
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: packed
      - run: npm install ./streamtool-*.tgz
      - run: node smoke.mjs
