# The constraints of xml:id 1.0. The checks are native; this file holds what users read about them.
name: xml-id
analysis: xml-id
rules:
  - id: xml-id/duplicate
    message: Two elements have the same xml:id
    help: A link to this id can reach only one of them. Give each element an id of its own.
    examples:
      bad:
        - <text><p xml:id="tide"/><p xml:id="tide"/></text>
        - <text><p xml:id="tide"/><p xml:id=" tide "/></text>
      good:
        - <text><p xml:id="ebb"/><p xml:id="flood"/></text>
        - <text><p xml:id="tide"/><p id="tide"/></text>
  - id: xml-id/invalid
    message: An xml:id is not a valid name
    help: >-
      An id starts with a letter or an underscore, and goes on with letters, digits, hyphens, underscores and full
      stops. It has no colon and no space.
    examples:
      bad:
        - <p xml:id="1st-tide"/>
        - <p xml:id="tide:high"/>
        - <p xml:id=""/>
      good:
        - <p xml:id="tide-1"/>
