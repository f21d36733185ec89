<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt3">
  <ns prefix="l" uri="urn:example:letters"/>
  <phase id="transcription"><active pattern="readings"/></phase>
  <pattern id="readings">
    <rule context="l:unclear">
      <assert id="unclear-has-reason" test="@reason" role="warning">Say why "<value-of select="."/>" is unclear</assert>
    </rule>
  </pattern>
  <pattern id="publication">
    <rule context="l:letter">
      <report id="not-a-draft" test="@status = 'draft'">A draft cannot be published</report>
    </rule>
  </pattern>
</schema>
