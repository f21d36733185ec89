name: xprobe
description: Check XML files, and annotate the pull request with the findings
inputs:
  args:
    description: Arguments for `xprobe check`, separated by white space. Globs are expanded by xprobe.
    default: .
  format:
    description: The report's format
    default: github
  working-directory:
    description: The folder to run in
    default: .
runs:
  using: composite
  steps:
    - id: source
      name: Identify the version
      shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH"
        # As arguments, since git reads the names on its standard input from the top of the repository.
        files=$(find Cargo.toml Cargo.lock src rulesets schemas -type f | LC_ALL=C sort)
        hashes=$(echo "$files" | xargs git hash-object --no-filters --)
        echo "hash=$(echo "$files $hashes" | git hash-object --stdin)" >> "$GITHUB_OUTPUT"
    - id: cache
      uses: actions/cache/restore@v6
      with:
        path: ${{ runner.temp }}/xprobe
        key: xprobe-${{ runner.os }}-${{ runner.arch }}-${{ steps.source.outputs.hash }}
    - name: Build xprobe
      if: steps.cache.outputs.cache-hit != 'true'
      shell: bash
      run: cargo install --locked --path "$GITHUB_ACTION_PATH" --root "$RUNNER_TEMP/xprobe"
    # Saved before the check, since a job that fails saves no cache at its end.
    - if: steps.cache.outputs.cache-hit != 'true'
      uses: actions/cache/save@v6
      with:
        path: ${{ runner.temp }}/xprobe
        key: ${{ steps.cache.outputs.cache-primary-key }}
    - name: Check
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        XPROBE_ARGS: ${{ inputs.args }}
        XPROBE_FORMAT: ${{ inputs.format }}
      run: |
        echo "$RUNNER_TEMP/xprobe/bin" >> "$GITHUB_PATH"
        set -o noglob
        "$RUNNER_TEMP/xprobe/bin/xprobe" check --format "$XPROBE_FORMAT" $XPROBE_ARGS
