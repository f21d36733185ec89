- id: xprobe
  name: xprobe
  description: Check XML files against the rulesets of xprobe.yaml, or the built-in ones
  language: rust
  # pre-commit names every changed file, so the configuration's `exclude` has to be asked for.
  entry: xprobe check --force-exclude
  files: (?i)\.(xml|atom|bits|dbk|dita|ditamap|ditaval|docbook|fo|gml|gpx|jats|kml|mml|ncx|nxml|odd|opf|rdf|rng|rss|sch|svg|tei|tmx|wsdl|xbrl|xhtml|xlf|xliff|xpl|xproc|xsd|xsl|xslt|xspec)$
  # xprobe uses all cores by itself.
  require_serial: true
