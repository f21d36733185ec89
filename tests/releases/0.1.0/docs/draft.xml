<t:ports xmlns:t="urn:example:tides">
  <t:title>Ports, a first draft</t:title>
  <!-- more to come -->
  <t:port/>
</t:ports>
