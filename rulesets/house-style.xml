<?xml version="1.0" encoding="UTF-8"?>
<!-- A house style for handbooks, in SILCN. Try it on corpora/handbook, then copy it to start your own. -->
<silcn:silcn xmlns:silcn="http://silcn.org/200309" xmlns:probe="http://xmlprobe.com/200312">
  <silcn:version>1.0</silcn:version>
  <silcn:selection>
    <silcn:expression-language-declaration>
      <silcn:name>XPath 3.1</silcn:name>
    </silcn:expression-language-declaration>

    <!-- Globals are evaluated once a document, and every rule can use them. -->
    <probe:variable>
      <probe:name>ids</probe:name>
      <probe:eval>//@xml:id</probe:eval>
    </probe:variable>
    <probe:variable>
      <probe:name>longest-title</probe:name>
      <probe:eval>60</probe:eval>
    </probe:variable>

    <silcn:set-criterion>
      <silcn:id>broken-link</silcn:id>
      <silcn:expression>//link/@to[not(. = $ids)]</silcn:expression>
      <probe:message>nothing has the id "<probe:eval>.</probe:eval>"</probe:message>
    </silcn:set-criterion>

    <silcn:set-criterion>
      <silcn:id>long-title</silcn:id>
      <silcn:expression>//title[string-length(normalize-space()) > $longest-title]</silcn:expression>
      <probe:type>warning</probe:type>
      <probe:message>this title is longer than <probe:eval>$longest-title</probe:eval> characters</probe:message>
    </silcn:set-criterion>

    <!-- A local remembers something of a node while the path goes on to others: here, to the table's rows. -->
    <silcn:set-criterion>
      <silcn:id>ragged-row</silcn:id>
      <silcn:expression>//table
        <probe:variable>
          <probe:name>columns</probe:name>
          <probe:eval>count(head/cell)</probe:eval>
        </probe:variable>
        /row[count(cell) != $columns]</silcn:expression>
      <probe:message>this row has <probe:eval>count(cell)</probe:eval> cells, but the head
        has <probe:eval>$columns</probe:eval></probe:message>
    </silcn:set-criterion>

    <!-- Inside id(@to)[…] the context is the target, so the link's own words need a local. -->
    <silcn:set-criterion>
      <silcn:id>stale-link-text</silcn:id>
      <silcn:expression>//link[normalize-space()]
        <probe:variable>
          <probe:name>words</probe:name>
          <probe:eval>normalize-space()</probe:eval>
        </probe:variable>
        [id(@to)[title != $words]]</silcn:expression>
      <probe:type>warning</probe:type>
      <probe:message>the link says "<probe:eval>$words</probe:eval>", but its target is
        "<probe:eval>id(@to)/title</probe:eval>"</probe:message>
    </silcn:set-criterion>

    <silcn:set-criterion>
      <silcn:id>lone-step</silcn:id>
      <silcn:expression>//steps[count(step) = 1]</silcn:expression>
      <probe:type>info</probe:type>
      <probe:message>a procedure of one step reads better as a paragraph</probe:message>
    </silcn:set-criterion>
  </silcn:selection>
</silcn:silcn>
