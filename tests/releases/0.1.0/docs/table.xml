<!DOCTYPE table SYSTEM "table.dtd">
<table>
  <title>Tides of the northern coast</title>
  <tide depth="-2"/>
  <tide depth="-2"/>
  <tide depth="deep"/>
  <tide/>
</table>
