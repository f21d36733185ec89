variables: {longest: "40"}
rules:
  - {id: long-title, severity: warning, select: "//*:title[string-length() > number($longest)]", message: "{.} is long", help: Shorten it.}
  - {id: negative-depth, select: "//tide[xs:integer(@depth) < 0]", message: "the depth is {@depth}"}
