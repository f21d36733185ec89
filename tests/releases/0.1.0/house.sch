<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt2">
  <ns prefix="t" uri="urn:example:tides"/>
  <pattern id="ports-1">
    <rule context="t:port"><assert test="@name" see="https://example.org/ports">A <name/> needs a name</assert></rule>
  </pattern>
</schema>
