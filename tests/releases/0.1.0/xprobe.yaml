rulesets: [dtd, house.yaml, house.sch, house.xml]
params: {longest: "12"}
severity: {dtd/no-doctype: off}
overrides:
  - {files: [docs/draft.xml], severity: {long-title: note}}
