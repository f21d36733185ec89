# Copy this job into .gitlab-ci.yml, and set XPROBE_REPOSITORY to the git URL that you get xprobe from.
xprobe:
  image: rust:1.95
  variables:
    XPROBE_REF: main
  cache:
    key: xprobe-$XPROBE_REF
    paths: [.xprobe]
    when: always
  script:
    # Builds only when the cached program is not of that commit.
    - cargo install --locked --root .xprobe --git "$XPROBE_REPOSITORY" --branch "$XPROBE_REF" xprobe
    # One run gives two reports. The last command decides the job, and repeats any failure of the two before it.
    - rm -f findings.jsonl
    - .xprobe/bin/xprobe check --format jsonl --shard 1/1 --quiet --output findings.jsonl || true
    - .xprobe/bin/xprobe merge findings.jsonl --format gitlab --quiet --output gl-code-quality-report.json || true
    - .xprobe/bin/xprobe merge findings.jsonl --format text
  artifacts:
    when: always
    reports:
      codequality: gl-code-quality-report.json
