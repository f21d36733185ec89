# Applies the schemas that a document names in <?xml-model?> instructions. This file also describes the
# findings of a RELAX NG grammar, however that is named.
name: xml-model
analysis: xml-model
rules:
  - id: xml-model/schema
    message: The document names no schema, or one that cannot be used
    help: >-
      The document was not checked against that schema. Correct the instruction or the schema. xprobe never uses the
      network, so map a web address to a local copy with a catalog.
    examples:
      bad:
        - |
          <?xml-model href="https://example.org/letter.rnc"?>
          <letter/>
      good:
        - document: |
            <?xml-model href="letter.rnc"?>
            <letter/>
          files:
            letter.rnc: element letter { empty }

  - id: rng/element
    message: An element is not allowed here
    help: Rename, move or remove the element, or add the one that must come before it.
    examples:
      bad:
        - document: |
            <?xml-model href="note.rnc"?>
            <note><titel/></note>
          files: &element
            note.rnc: element note { element title { text } }
      good:
        - document: |
            <?xml-model href="note.rnc"?>
            <note><title/></note>
          files: *element

  - id: rng/content
    message: An element lacks children, or holds text that is not allowed
    help: Add the children that the message names, or move the text into an element that takes it.
    examples:
      bad:
        - document: |
            <?xml-model href="note.rnc"?>
            <note/>
          files: &content
            note.rnc: element note { element title { text } }
      good:
        - document: |
            <?xml-model href="note.rnc"?>
            <note><title/></note>
          files: *content

  - id: rng/attribute
    message: An attribute is missing or not allowed
    help: Add, rename or remove the attribute. A grammar may allow it only with certain values of another.
    examples:
      bad:
        - document: |
            <?xml-model href="note.rnc"?>
            <note/>
          files: &attribute
            note.rnc: element note { attribute by { text } }
      good:
        - document: |
            <?xml-model href="note.rnc"?>
            <note by="keeper"/>
          files: *attribute

  - id: rng/value
    message: Text or an attribute's value does not fit its type
    help: Write one of the values, or a value of the type, that the message names.
    examples:
      bad:
        - document: |
            <?xml-model href="note.rnc"?>
            <note>2 March</note>
          files: &value
            note.rnc: element note { xsd:date }
      good:
        - document: |
            <?xml-model href="note.rnc"?>
            <note>1871-03-02</note>
          files: *value

  - id: rng/id
    message: An ID is used twice, or a reference names no ID
    help: Give each element an ID of its own, and make each IDREF name one in the same document.
    examples:
      bad:
        - document: |
            <?xml-model href="note.rnc"?>
            <note id="a" see="b"/>
          files: &id
            note.rnc: element note { attribute id { xsd:ID }, attribute see { xsd:IDREF } }
      good:
        - document: |
            <?xml-model href="note.rnc"?>
            <note id="a" see="a"/>
          files: *id
