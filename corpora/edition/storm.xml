<?xml-model href="schema/letters.rnc" type="application/relax-ng-compact-syntax"?>
<?xml-model href="schema/letters.rnc" schematypens="http://purl.oclc.org/dsdl/schematron"?>
<?xml-model href="schema/editorial.sch" schematypens="http://purl.oclc.org/dsdl/schematron" phase="transcription"?>
<letter xmlns="urn:example:letters" status="draft">
  <header>
    <title>The keeper reports a storm</title>
    <sent when="1871-11-20"/>
    <received when="1871-11-02"/>
    <place xml:id="harbour">The harbour</place>
  </header>
  <body>
    <p>No boat has left <placename ref="harbour">the harbour</placename> for <unclear>nine</unclear> days.</p>
    <p>Two panes of the lantern are <unclear reason="fadded">cracked</unclear>.</p>
  </body>
</letter>
