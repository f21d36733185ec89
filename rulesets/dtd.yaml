# The validity constraints of XML 1.0. The checks are native; this file holds what users read about them.
name: dtd
analysis: dtd
rules:
  - id: dtd/content-model
    message: An element's content does not fit its declaration
    help: >-
      The DTD says which children an element has, in what order and how often. The finding is at the first child
      that does not fit, or at the element if its content ends too soon. Add, move or remove children as the message
      says.
    examples:
      bad:
        - |
          <!DOCTYPE note [
            <!ELEMENT note (title, para+)>
            <!ELEMENT title (#PCDATA)>
            <!ELEMENT para (#PCDATA)>
          ]>
          <note><para>Cover the seedlings.</para></note>
      good:
        - |
          <!DOCTYPE note [
            <!ELEMENT note (title, para+)>
            <!ELEMENT title (#PCDATA)>
            <!ELEMENT para (#PCDATA)>
          ]>
          <note><title>Frost</title><para>Cover the seedlings.</para></note>

  - id: dtd/undeclared-element
    message: An element is not declared in the DTD
    help: >-
      Correct the name, which is case-sensitive and includes any prefix, or declare the element.
    examples:
      bad:
        - |
          <!DOCTYPE note [
            <!ELEMENT note (title)>
            <!ELEMENT title (#PCDATA)>
          ]>
          <note><titel>Frost</titel></note>
      good:
        - |
          <!DOCTYPE note [
            <!ELEMENT note (title)>
            <!ELEMENT title (#PCDATA)>
          ]>
          <note><title>Frost</title></note>

  - id: dtd/undeclared-attribute
    message: An attribute is not declared for its element
    help: >-
      Correct the name, remove the attribute or declare it. A DTD treats xmlns and xml:lang as attributes like any
      other, so they need declarations too.
    examples:
      bad:
        - |
          <!DOCTYPE note [
            <!ELEMENT note EMPTY>
            <!ATTLIST note colour CDATA #IMPLIED>
          ]>
          <note color="red"/>
      good:
        - |
          <!DOCTYPE note [
            <!ELEMENT note EMPTY>
            <!ATTLIST note colour CDATA #IMPLIED>
          ]>
          <note colour="red"/>

  - id: dtd/required-attribute
    message: "An element lacks an attribute that is declared #REQUIRED"
    help: >-
      Add the attribute. If it is really optional, declare it #IMPLIED.
    examples:
      bad:
        - |
          <!DOCTYPE image [
            <!ELEMENT image EMPTY>
            <!ATTLIST image src CDATA #REQUIRED>
          ]>
          <image/>
      good:
        - |
          <!DOCTYPE image [
            <!ELEMENT image EMPTY>
            <!ATTLIST image src CDATA #REQUIRED>
          ]>
          <image src="map.png"/>

  - id: dtd/fixed-attribute
    message: An attribute differs from the value that the DTD fixes
    help: >-
      Give the fixed value, or leave the attribute out so that the DTD supplies it.
    examples:
      bad:
        - |
          <!DOCTYPE note [
            <!ELEMENT note EMPTY>
            <!ATTLIST note version CDATA #FIXED "2">
          ]>
          <note version="1"/>
      good:
        - |
          <!DOCTYPE note [
            <!ELEMENT note EMPTY>
            <!ATTLIST note version CDATA #FIXED "2">
          ]>
          <note version="2"/>

  - id: dtd/enumeration
    message: An attribute's value is not one of those that the DTD lists
    help: >-
      Use one of the listed values. They are case-sensitive.
    examples:
      bad:
        - |
          <!DOCTYPE note [
            <!ELEMENT note EMPTY>
            <!ATTLIST note status (draft | final) #IMPLIED>
          ]>
          <note status="done"/>
      good:
        - |
          <!DOCTYPE note [
            <!ELEMENT note EMPTY>
            <!ATTLIST note status (draft | final) #IMPLIED>
          ]>
          <note status="final"/>

  - id: dtd/attribute-value
    message: An attribute's value does not have the form of its type
    help: >-
      An ID, IDREF or ENTITY is a name with no colon, which cannot start with a digit. An NMTOKEN is one word of
      name characters. The plural types are lists of these, separated by spaces.
    examples:
      bad:
        - |
          <!DOCTYPE note [
            <!ELEMENT note EMPTY>
            <!ATTLIST note id ID #IMPLIED>
          ]>
          <note id="42"/>
      good:
        - |
          <!DOCTYPE note [
            <!ELEMENT note EMPTY>
            <!ATTLIST note id ID #IMPLIED>
          ]>
          <note id="n42"/>

  - id: dtd/duplicate-id
    message: Two elements have the same ID
    help: >-
      A reference could mean either. Rename one, and check the references to it.
    examples:
      bad:
        - |
          <!DOCTYPE list [
            <!ELEMENT list (item*)>
            <!ELEMENT item EMPTY>
            <!ATTLIST item id ID #REQUIRED>
          ]>
          <list><item id="a"/><item id="a"/></list>
      good:
        - |
          <!DOCTYPE list [
            <!ELEMENT list (item*)>
            <!ELEMENT item EMPTY>
            <!ATTLIST item id ID #REQUIRED>
          ]>
          <list><item id="a"/><item id="b"/></list>

  - id: dtd/unknown-idref
    message: An IDREF refers to an ID that no element has
    help: >-
      Correct the reference, or restore its target. If the target is in another file, check the whole document, with
      --xinclude if it uses XInclude.
    examples:
      bad:
        - |
          <!DOCTYPE list [
            <!ELEMENT list (item*)>
            <!ELEMENT item EMPTY>
            <!ATTLIST item id ID #IMPLIED after IDREF #IMPLIED>
          ]>
          <list><item id="a"/><item after="b"/></list>
      good:
        - |
          <!DOCTYPE list [
            <!ELEMENT list (item*)>
            <!ELEMENT item EMPTY>
            <!ATTLIST item id ID #IMPLIED after IDREF #IMPLIED>
          ]>
          <list><item id="a"/><item after="a"/></list>

  - id: dtd/unknown-unparsed-entity
    message: An ENTITY attribute does not name an unparsed entity
    help: >-
      The value must be the name of an entity declared with NDATA, and not the name of a file.
    examples:
      bad:
        - |
          <!DOCTYPE image [
            <!NOTATION png SYSTEM "image/png">
            <!ENTITY map SYSTEM "map.png" NDATA png>
            <!ELEMENT image EMPTY>
            <!ATTLIST image src ENTITY #REQUIRED>
          ]>
          <image src="map.png"/>
      good:
        - |
          <!DOCTYPE image [
            <!NOTATION png SYSTEM "image/png">
            <!ENTITY map SYSTEM "map.png" NDATA png>
            <!ELEMENT image EMPTY>
            <!ATTLIST image src ENTITY #REQUIRED>
          ]>
          <image src="map"/>

  - id: dtd/undeclared-entity
    message: A reference names an entity that is not declared
    help: >-
      The text that it stands for is missing, so this is reported even when the dtd ruleset is off. Declare the
      entity, or write the character itself. In a document with no external subset it breaks well-formedness
      instead.
    examples:
      bad:
        - document: |
            <!DOCTYPE note SYSTEM "note.dtd">
            <note>&prodcut;</note>
          files:
            note.dtd: |
              <!ELEMENT note (#PCDATA)>
              <!ENTITY product "Cold frame">
      good:
        - document: |
            <!DOCTYPE note SYSTEM "note.dtd">
            <note>&product;</note>
          files:
            note.dtd: |
              <!ELEMENT note (#PCDATA)>
              <!ENTITY product "Cold frame">

  - id: dtd/root-element
    message: The root element is not the one that the DOCTYPE names
    help: >-
      Make the name after DOCTYPE and the root element agree.
    examples:
      bad:
        - |
          <!DOCTYPE book [
            <!ELEMENT book (chapter)>
            <!ELEMENT chapter EMPTY>
          ]>
          <chapter/>
      good:
        - |
          <!DOCTYPE chapter [
            <!ELEMENT book (chapter)>
            <!ELEMENT chapter EMPTY>
          ]>
          <chapter/>

  - id: dtd/standalone
    message: A document that says it stands alone depends on external declarations
    help: >-
      With standalone="yes", no external declaration may supply a default, collapse an attribute's spaces, or decide
      that white space is not text. Remove standalone="yes".
    examples:
      bad:
        - document: |
            <?xml version="1.0" standalone="yes"?>
            <!DOCTYPE note SYSTEM "note.dtd">
            <note/>
          files:
            note.dtd: |
              <!ELEMENT note EMPTY>
              <!ATTLIST note status CDATA "draft">
      good:
        - document: |
            <?xml version="1.0"?>
            <!DOCTYPE note SYSTEM "note.dtd">
            <note/>
          files:
            note.dtd: |
              <!ELEMENT note EMPTY>
              <!ATTLIST note status CDATA "draft">

  - id: dtd/no-doctype
    message: The document has no DOCTYPE
    help: >-
      There is nothing to validate it against. Add a DOCTYPE, or name the DTD with --dtd.
    examples:
      bad:
        - |
          <note/>
      good:
        - |
          <!DOCTYPE note [<!ELEMENT note EMPTY>]>
          <note/>

  - id: dtd/not-found
    message: The DTD cannot be found
    help: >-
      xprobe never uses the network. Put the DTD where the DOCTYPE says, map its identifier to a local copy with
      --catalog, or name the copy with --dtd.
    examples:
      bad:
        - document: |
            <!DOCTYPE note SYSTEM "https://example.com/note.dtd">
            <note/>
          files:
            note.dtd: |
              <!ELEMENT note EMPTY>
      good:
        - document: |
            <!DOCTYPE note SYSTEM "note.dtd">
            <note/>
          files:
            note.dtd: |
              <!ELEMENT note EMPTY>

  - id: dtd/duplicate-element
    message: An element is declared twice
    help: >-
      Remove one declaration. Unlike an entity or an attribute, an element cannot be overridden from the internal
      subset.
    examples:
      bad:
        - |
          <!DOCTYPE note [
            <!ELEMENT note EMPTY>
            <!ELEMENT note ANY>
          ]>
          <note/>
      good:
        - |
          <!DOCTYPE note [
            <!ELEMENT note EMPTY>
          ]>
          <note/>

  - id: dtd/duplicate-notation
    message: A notation is declared twice
    help: >-
      Remove one declaration.
    examples:
      bad:
        - |
          <!DOCTYPE note [
            <!ELEMENT note EMPTY>
            <!NOTATION png SYSTEM "image/png">
            <!NOTATION png SYSTEM "image/gif">
          ]>
          <note/>
      good:
        - |
          <!DOCTYPE note [
            <!ELEMENT note EMPTY>
            <!NOTATION png SYSTEM "image/png">
            <!NOTATION gif SYSTEM "image/gif">
          ]>
          <note/>

  - id: dtd/duplicate-mixed-name
    message: Mixed content names an element twice
    help: >-
      Remove the repeat. It often comes from two parameter entities that overlap.
    examples:
      bad:
        - |
          <!DOCTYPE para [
            <!ELEMENT para (#PCDATA | em | em)*>
            <!ELEMENT em (#PCDATA)>
          ]>
          <para/>
      good:
        - |
          <!DOCTYPE para [
            <!ELEMENT para (#PCDATA | em)*>
            <!ELEMENT em (#PCDATA)>
          ]>
          <para/>

  - id: dtd/duplicate-token
    message: An attribute's declaration lists a value twice
    help: >-
      Remove the repeat.
    examples:
      bad:
        - |
          <!DOCTYPE note [
            <!ELEMENT note EMPTY>
            <!ATTLIST note status (draft | draft) #IMPLIED>
          ]>
          <note/>
      good:
        - |
          <!DOCTYPE note [
            <!ELEMENT note EMPTY>
            <!ATTLIST note status (draft | final) #IMPLIED>
          ]>
          <note/>

  - id: dtd/id-default
    message: An ID attribute has a default value
    help: >-
      Every element would get the same ID. Declare it #IMPLIED or #REQUIRED.
    examples:
      bad:
        - |
          <!DOCTYPE note [
            <!ELEMENT note EMPTY>
            <!ATTLIST note id ID "top">
          ]>
          <note/>
      good:
        - |
          <!DOCTYPE note [
            <!ELEMENT note EMPTY>
            <!ATTLIST note id ID #IMPLIED>
          ]>
          <note/>

  - id: dtd/invalid-default
    message: An attribute's default does not fit its type
    help: >-
      Give a default that the attribute could have if it were written out.
    examples:
      bad:
        - |
          <!DOCTYPE note [
            <!ELEMENT note EMPTY>
            <!ATTLIST note status (draft | final) "new">
          ]>
          <note/>
      good:
        - |
          <!DOCTYPE note [
            <!ELEMENT note EMPTY>
            <!ATTLIST note status (draft | final) "draft">
          ]>
          <note/>

  - id: dtd/multiple-ids
    message: An element has two attributes of type ID
    help: >-
      An element may have only one. Declare the other as NMTOKEN or CDATA.
    examples:
      bad:
        - |
          <!DOCTYPE note [
            <!ELEMENT note EMPTY>
            <!ATTLIST note id ID #IMPLIED key ID #IMPLIED>
          ]>
          <note/>
      good:
        - |
          <!DOCTYPE note [
            <!ELEMENT note EMPTY>
            <!ATTLIST note id ID #IMPLIED key NMTOKEN #IMPLIED>
          ]>
          <note/>

  - id: dtd/multiple-notations
    message: An element has two attributes of type NOTATION
    help: >-
      An element may have only one. Declare the other as a plain list of values.
    examples:
      bad:
        - |
          <!DOCTYPE code [
            <!NOTATION tex SYSTEM "text/x-tex">
            <!ELEMENT code (#PCDATA)>
            <!ATTLIST code from NOTATION (tex) #IMPLIED to NOTATION (tex) #IMPLIED>
          ]>
          <code/>
      good:
        - |
          <!DOCTYPE code [
            <!NOTATION tex SYSTEM "text/x-tex">
            <!ELEMENT code (#PCDATA)>
            <!ATTLIST code from NOTATION (tex) #IMPLIED to (tex) #IMPLIED>
          ]>
          <code/>

  - id: dtd/notation-on-empty
    message: An EMPTY element has an attribute of type NOTATION
    help: >-
      A notation describes an element's content, and this element has none. Allow content, or declare a plain list
      of values.
    examples:
      bad:
        - |
          <!DOCTYPE code [
            <!NOTATION tex SYSTEM "text/x-tex">
            <!ELEMENT code EMPTY>
            <!ATTLIST code format NOTATION (tex) #IMPLIED>
          ]>
          <code/>
      good:
        - |
          <!DOCTYPE code [
            <!NOTATION tex SYSTEM "text/x-tex">
            <!ELEMENT code (#PCDATA)>
            <!ATTLIST code format NOTATION (tex) #IMPLIED>
          ]>
          <code/>

  - id: dtd/undeclared-notation
    message: An entity or an attribute type names a notation that is not declared
    help: >-
      Declare the notation, or correct its name.
    examples:
      bad:
        - |
          <!DOCTYPE note [
            <!ELEMENT note EMPTY>
            <!ENTITY map SYSTEM "map.png" NDATA png>
          ]>
          <note/>
      good:
        - |
          <!DOCTYPE note [
            <!ELEMENT note EMPTY>
            <!NOTATION png SYSTEM "image/png">
            <!ENTITY map SYSTEM "map.png" NDATA png>
          ]>
          <note/>

  - id: dtd/entity-nesting
    message: A parameter entity holds only one end of a declaration, a group or a conditional section
    help: >-
      Put both ends in the entity, or neither.
    examples:
      bad:
        - document: |
            <!DOCTYPE note SYSTEM "note.dtd">
            <note/>
          files:
            note.dtd: |
              <!ENTITY % content "(#PCDATA">
              <!ELEMENT note %content;)>
      good:
        - document: |
            <!DOCTYPE note SYSTEM "note.dtd">
            <note/>
          files:
            note.dtd: |
              <!ENTITY % content "(#PCDATA)">
              <!ELEMENT note %content;>
