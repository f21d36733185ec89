<?xml-model href="schema/letters.rnc" type="application/relax-ng-compact-syntax"?>
<?xml-model href="schema/letters.rnc" schematypens="http://purl.oclc.org/dsdl/schematron"?>
<?xml-model href="schema/editorial.sch" schematypens="http://purl.oclc.org/dsdl/schematron"?>
<letter xmlns="urn:example:letters" status="published">
  <header>
    <title>The keeper asks for oil</title>
    <sent when="1871-03-02"/>
    <received when="1871-03-09"/>
    <place xml:id="north-light">The north light</place>
  </header>
  <body>
    <p>The oil at <placeName ref="north-light">this station</placeName> will last<lb/> until Easter, and no longer.</p>
    <signed>The keeper</signed>
  </body>
</letter>
