<silcn:silcn xmlns:silcn="http://silcn.org/200309" xmlns:probe="http://xmlprobe.com/200312">
  <silcn:version>1.0</silcn:version>
  <silcn:selection>
    <silcn:set-criterion>
      <silcn:id>left-comment</silcn:id>
      <silcn:expression>//comment()</silcn:expression>
      <probe:message>a comment is left</probe:message>
    </silcn:set-criterion>
  </silcn:selection>
</silcn:silcn>
