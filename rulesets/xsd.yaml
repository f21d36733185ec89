# Validation against XML Schema. The checks are native; this file holds what users read about them.
name: xsd
analysis: xsd
rules:
  - id: xsd/element
    message: An element is not declared, or is not allowed where it is
    help: >-
      The finding is at the first child that does not fit, and says what was expected there. Correct its name or its
      namespace, move it or remove it.
    examples:
      bad:
        - document: |
            <note xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
                xsi:noNamespaceSchemaLocation="a.xsd"><titel/></note>
          files:
            a.xsd: |
              <xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
                <xs:element name="note">
                  <xs:complexType><xs:sequence><xs:element name="title"/></xs:sequence></xs:complexType>
                </xs:element>
              </xs:schema>
      good:
        - document: |
            <note xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
                xsi:noNamespaceSchemaLocation="a.xsd"><title/></note>
          files:
            a.xsd: |
              <xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
                <xs:element name="note">
                  <xs:complexType><xs:sequence><xs:element name="title"/></xs:sequence></xs:complexType>
                </xs:element>
              </xs:schema>

  - id: xsd/content
    message: An element lacks a child, or has text where none is allowed
    help: >-
      Add the children that the message names, in its order, or remove the text.
    examples:
      bad:
        - document: |
            <note xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
                xsi:noNamespaceSchemaLocation="a.xsd"/>
          files:
            a.xsd: |
              <xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
                <xs:element name="note">
                  <xs:complexType><xs:sequence><xs:element name="title"/></xs:sequence></xs:complexType>
                </xs:element>
              </xs:schema>
      good:
        - document: |
            <note xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
                xsi:noNamespaceSchemaLocation="a.xsd"><title/></note>
          files:
            a.xsd: |
              <xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
                <xs:element name="note">
                  <xs:complexType><xs:sequence><xs:element name="title"/></xs:sequence></xs:complexType>
                </xs:element>
              </xs:schema>

  - id: xsd/attribute
    message: An attribute is missing or not allowed
    help: >-
      Add the attribute, correct its name or remove it. An attribute with no prefix is in no namespace, whatever its
      element's is.
    examples:
      bad:
        - document: |
            <item xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
                xsi:noNamespaceSchemaLocation="a.xsd"/>
          files:
            a.xsd: |
              <xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
                <xs:element name="item">
                  <xs:complexType><xs:attribute name="sku" use="required"/></xs:complexType>
                </xs:element>
              </xs:schema>
      good:
        - document: |
            <item xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
                xsi:noNamespaceSchemaLocation="a.xsd" sku="7"/>
          files:
            a.xsd: |
              <xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
                <xs:element name="item">
                  <xs:complexType><xs:attribute name="sku" use="required"/></xs:complexType>
                </xs:element>
              </xs:schema>

  - id: xsd/value
    message: Text or an attribute's value does not fit its type
    help: >-
      The message gives the type or the facet that the value breaks, and the nearest value that is allowed.
    examples:
      bad:
        - document: |
            <due xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
                xsi:noNamespaceSchemaLocation="a.xsd">31/12/2024</due>
          files:
            a.xsd: |
              <xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
                <xs:element name="due" type="xs:date"/>
              </xs:schema>
      good:
        - document: |
            <due xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
                xsi:noNamespaceSchemaLocation="a.xsd">2024-12-31</due>
          files:
            a.xsd: |
              <xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
                <xs:element name="due" type="xs:date"/>
              </xs:schema>

  - id: xsd/identity
    message: A key or an ID is repeated or missing, or a reference matches none
    help: >-
      Keys are compared as values of their types, so the integers 7 and 007 are the same key. Make each key and ID
      unique, and each reference match one.
    examples:
      bad:
        - document: |
            <step xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
                xsi:noNamespaceSchemaLocation="a.xsd" id="stir" next="serve"/>
          files:
            a.xsd: |
              <xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
                <xs:element name="step">
                  <xs:complexType>
                    <xs:attribute name="id" type="xs:ID"/>
                    <xs:attribute name="next" type="xs:IDREF"/>
                  </xs:complexType>
                </xs:element>
              </xs:schema>
      good:
        - document: |
            <step xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
                xsi:noNamespaceSchemaLocation="a.xsd" id="stir" next="stir"/>
          files:
            a.xsd: |
              <xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
                <xs:element name="step">
                  <xs:complexType>
                    <xs:attribute name="id" type="xs:ID"/>
                    <xs:attribute name="next" type="xs:IDREF"/>
                  </xs:complexType>
                </xs:element>
              </xs:schema>

  - id: xsd/type
    message: An element is abstract, or its xsi:type or xsi:nil is not allowed
    help: >-
      Replace an abstract element with a member of its substitution group, and give an element of an abstract type an
      xsi:type. That type must be derived from the declared one. Only a nillable element may have xsi:nil, and it must
      then be empty.
    examples:
      bad:
        - document: |
            <name xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
                xsi:noNamespaceSchemaLocation="a.xsd" xsi:nil="true"/>
          files:
            a.xsd: |
              <xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
                <xs:element name="name" type="xs:string"/>
              </xs:schema>
      good:
        - document: |
            <name xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
                xsi:noNamespaceSchemaLocation="a.xsd"/>
          files:
            a.xsd: |
              <xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
                <xs:element name="name" type="xs:string"/>
              </xs:schema>

  - id: xsd/assert
    message: An assertion of the schema fails
    help: >-
      An xs:assert or xs:assertion of XML Schema 1.1 is false, or raises an error. Its xerces:message or saxon:message
      is the message, if it has one.
    examples:
      bad:
        - document: |
            <range xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
                xsi:noNamespaceSchemaLocation="a.xsd" from="10" to="9"/>
          files:
            a.xsd: |
              <xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
                <xs:element name="range">
                  <xs:complexType>
                    <xs:attribute name="from" type="xs:int"/>
                    <xs:attribute name="to" type="xs:int"/>
                    <xs:assert test="@from le @to"/>
                  </xs:complexType>
                </xs:element>
              </xs:schema>
      good:
        - document: |
            <range xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
                xsi:noNamespaceSchemaLocation="a.xsd" from="9" to="10"/>
          files:
            a.xsd: |
              <xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
                <xs:element name="range">
                  <xs:complexType>
                    <xs:attribute name="from" type="xs:int"/>
                    <xs:attribute name="to" type="xs:int"/>
                    <xs:assert test="@from le @to"/>
                  </xs:complexType>
                </xs:element>
              </xs:schema>

  - id: xsd/schema
    message: The schema that a document names is missing or has errors
    help: >-
      The document was not validated, or only in part. Correct the location, map it to a local copy with --catalog, or
      name the schema with --ruleset. When no ruleset is named, this is a warning and not a finding.
    examples:
      bad:
        - document: |
            <note xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
                xsi:noNamespaceSchemaLocation="gone.xsd"/>
          files:
            a.xsd: |
              <xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
                <xs:element name="note"/>
              </xs:schema>
      good:
        - document: |
            <note xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
                xsi:noNamespaceSchemaLocation="a.xsd"/>
          files:
            a.xsd: |
              <xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
                <xs:element name="note"/>
              </xs:schema>
