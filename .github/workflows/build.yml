name: Test and build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # A bundle needs as new a glibc as it links to. In this image that is 2.35, whichever
          # runner hosts it: the build checks the symbols, and `oldest-linux` runs the result.
          - {name: linux, os: ubuntu-24.04, container: "python:3.11-bookworm"}
          - {name: windows, os: windows-2025}
          - {name: macos-apple, os: macos-15}
          - {name: macos-intel, os: macos-15-intel}
    name: ${{ matrix.name }}
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    timeout-minutes: 90
    env:
      SIGNS: ${{ startsWith(github.ref, 'refs/tags/') && secrets.MACOS_CERTIFICATE != '' }}
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        if: runner.os != 'Linux'
        with:
          python-version: "3.11"

      - name: Install the Linux tools
        if: runner.os == 'Linux'
        run: apt-get update && apt-get install -y binutils xauth xvfb
      - name: Install NSIS
        if: runner.os == 'Windows'
        run: choco install nsis -y

      - name: Lint
        if: runner.os == 'Linux'
        run: python packaging/bootstrap.py lint
      - name: Test
        run: python packaging/bootstrap.py test
        env:
          WGOM_DATA: none # the public data sets are not in the repository, so their tests skip

      - name: Store the Apple credentials
        if: runner.os == 'macOS' && env.SIGNS == 'true'
        env:
          CERTIFICATE: ${{ secrets.MACOS_CERTIFICATE }}
          PASSWORD: ${{ secrets.MACOS_CERTIFICATE_PASSWORD }}
          IDENTITY: ${{ secrets.MACOS_SIGNING_IDENTITY }}
          APPLE_ID: ${{ secrets.APPLE_ID }}
          TEAM_ID: ${{ secrets.APPLE_TEAM_ID }}
          APP_PASSWORD: ${{ secrets.APPLE_APP_PASSWORD }}
        run: |
          echo "$CERTIFICATE" | base64 --decode > "$RUNNER_TEMP/certificate.p12"
          security create-keychain -p "$PASSWORD" build.keychain
          security set-keychain-settings build.keychain
          security default-keychain -s build.keychain
          security list-keychains -d user -s build.keychain
          security unlock-keychain -p "$PASSWORD" build.keychain
          security import "$RUNNER_TEMP/certificate.p12" -P "$PASSWORD" -T /usr/bin/codesign
          security set-key-partition-list -S apple-tool:,apple: -s -k "$PASSWORD" build.keychain
          xcrun notarytool store-credentials wgom --apple-id "$APPLE_ID" --team-id "$TEAM_ID" \
            --password "$APP_PASSWORD"
          echo "MACOS_SIGNING_IDENTITY=$IDENTITY" >> "$GITHUB_ENV"
          echo "MACOS_NOTARY_PROFILE=wgom" >> "$GITHUB_ENV"

      - name: Build and self-test
        run: python packaging/build.py
      - uses: actions/upload-artifact@v7
        with:
          name: installers-${{ matrix.name }}
          path: dist/
          if-no-files-found: error

  oldest-linux:
    needs: build
    if: ${{ !cancelled() }}
    runs-on: ubuntu-24.04
    container: ubuntu:22.04
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: installers-linux
      - name: Install and self-test
        run: |
          apt-get update && apt-get install -y xauth xvfb ./*.deb
          xvfb-run -a wgom-desktop --self-test
        env:
          DEBIAN_FRONTEND: noninteractive

  lowest-versions:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: python packaging/try_lowest.py
        env:
          WGOM_DATA: none

  release:
    needs: [build, oldest-linux]
    if: ${{ !cancelled() && startsWith(github.ref, 'refs/tags/') }}
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/download-artifact@v8
        with:
          path: dist
          merge-multiple: true
      - name: Attach the installers
        env:
          GH_TOKEN: ${{ github.token }}
          # One system's failure leaves a draft with the others' installers, for a person to decide.
          IS_DRAFT: ${{ needs.build.result != 'success' || needs.oldest-linux.result != 'success' }}
        run: |
          grep -Fqx "__version__ = \"${GITHUB_REF_NAME#v}\"" wgom_desktop/__init__.py
          gh release create "$GITHUB_REF_NAME" dist/* --verify-tag --draft="$IS_DRAFT" \
            --notes-file CHANGELOG.md
