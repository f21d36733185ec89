# Variables, options and connections in XProc 1.0 and 3.x. The checks are native; this file holds what users read.
name: xproc
analysis: xproc
rules:
  - id: xproc/variable-after-step
    message: A variable stands after a step, which XProc 1.0 does not allow
    help: >-
      In XProc 1.0 variables come before the first step of their container. Wrap the variable and the steps that use
      it in a p:group. XProc 3 allows a variable anywhere among the steps.
    examples:
      bad:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="1.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:xinclude/>
            <p:variable name="pages" select="count(//page)"/>
            <p:add-attribute match="/*" attribute-name="pages">
              <p:with-option name="attribute-value" select="$pages"/>
            </p:add-attribute>
          </p:declare-step>
      good:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="1.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:xinclude/>
            <p:group>
              <p:variable name="pages" select="count(//page)"/>
              <p:add-attribute match="/*" attribute-name="pages">
                <p:with-option name="attribute-value" select="$pages"/>
              </p:add-attribute>
            </p:group>
          </p:declare-step>

  - id: xproc/variable-not-allowed
    message: A variable stands where none can
    help: >-
      A variable belongs among the steps of a subpipeline, below its imports, ports, options and declarations. It
      cannot be in a library, an atomic step or a connection, nor in XProc 3 directly in p:choose or after
      p:catch.
    examples:
      bad:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:variable name="pages" select="count(//page)"/>
            <p:output port="result"/>
            <p:add-attribute attribute-name="pages" attribute-value="{$pages}"/>
          </p:declare-step>
      good:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:variable name="pages" select="count(//page)"/>
            <p:add-attribute attribute-name="pages" attribute-value="{$pages}"/>
          </p:declare-step>

  - id: xproc/variable-reads-sibling
    message: A variable reads from a step of its own container, which XProc 1.0 does not allow
    help: >-
      In XProc 1.0 a container's variables are evaluated before any of its steps runs. Move the variable, with the
      steps that use it, into a p:group after the step that it reads.
    examples:
      bad:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="1.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:variable name="pages" select="count(//page)">
              <p:pipe step="whole" port="result"/>
            </p:variable>
            <p:xinclude name="whole"/>
            <p:add-attribute match="/*" attribute-name="pages">
              <p:with-option name="attribute-value" select="$pages"/>
            </p:add-attribute>
          </p:declare-step>
      good:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="1.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:xinclude name="whole"/>
            <p:group>
              <p:variable name="pages" select="count(//page)"/>
              <p:add-attribute match="/*" attribute-name="pages">
                <p:with-option name="attribute-value" select="$pages"/>
              </p:add-attribute>
            </p:group>
          </p:declare-step>

  - id: xproc/variable-loop
    message: A variable waits for a step that waits for the variable
    help: >-
      No order of execution can satisfy a loop. Have the variable read from a step that does not use it. In XProc 3 a
      variable with no connection reads the step before it if its expression uses the context; in 1.0 it always
      does, and every later step waits for it.
    examples:
      bad:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:variable name="pages" select="count(//page)" pipe="@stamped"/>
            <p:add-attribute name="stamped" attribute-name="pages" attribute-value="{$pages}"/>
          </p:declare-step>
      good:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:variable name="pages" select="count(//page)"/>
            <p:add-attribute name="stamped" attribute-name="pages" attribute-value="{$pages}"/>
          </p:declare-step>

  - id: xproc/connection-loop
    message: Steps wait for each other in a loop
    help: >-
      No order of execution can satisfy a loop. One link is often implicit: a step with no connection reads the step
      before it, and so can an option or a test. Connect that input to something else, or to p:empty.
    examples:
      bad:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:identity>
              <p:with-input pipe="@whole"/>
            </p:identity>
            <p:xinclude name="whole"/>
          </p:declare-step>
      good:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:xinclude name="whole"/>
            <p:identity>
              <p:with-input pipe="@whole"/>
            </p:identity>
          </p:declare-step>

  - id: xproc/unknown-step
    message: A pipe names a step that is not in scope
    help: >-
      A pipe can name a sibling step, a container around it, or a sibling of such a container. Steps inside another
      container are hidden: give that container a p:output, and read from it.
    examples:
      bad:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:xinclude name="whole"/>
            <p:count>
              <p:with-input pipe="@hole"/>
            </p:count>
          </p:declare-step>
      good:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:xinclude name="whole"/>
            <p:count>
              <p:with-input pipe="@whole"/>
            </p:count>
          </p:declare-step>

  - id: xproc/unknown-port
    message: A pipe names a port that cannot be read on that step
    help: >-
      On another step, a pipe reads an output. On a container around it, it reads only the pipeline's inputs,
      `current` or `error`. A compound step with no p:output has a primary output without a name, so declare one to
      name it.
    examples:
      bad:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:split-sequence name="split" test="/book"/>
            <p:count>
              <p:with-input pipe="result@split"/>
            </p:count>
          </p:declare-step>
      good:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:split-sequence name="split" test="/book"/>
            <p:count>
              <p:with-input pipe="matched@split"/>
            </p:count>
          </p:declare-step>

  - id: xproc/pipe-without-default
    message: A pipe leaves out a step or a port for which there is no default
    help: >-
      A pipe with no step reads the step before it, and one with no port reads the primary port. After a step with
      no primary output, such as p:sink, there is neither. Name both.
    examples:
      bad:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:xinclude name="whole"/>
            <p:sink/>
            <p:count>
              <p:with-input pipe="result"/>
            </p:count>
          </p:declare-step>
      good:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:xinclude name="whole"/>
            <p:sink/>
            <p:count>
              <p:with-input pipe="result@whole"/>
            </p:count>
          </p:declare-step>

  - id: xproc/unknown-depends
    message: A step depends on one that is not in scope
    help: >-
      `depends` names sibling steps, or siblings of a container around the step. To wait for a step inside another
      container, name that container.
    examples:
      bad:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:store name="save" href="copy.xml"/>
            <p:load href="copy.xml" depends="saved"/>
          </p:declare-step>
      good:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:store name="save" href="copy.xml"/>
            <p:load href="copy.xml" depends="save"/>
          </p:declare-step>

  - id: xproc/duplicate-step-name
    message: Two steps in one scope have the same name
    help: >-
      A step's name must differ from those of its siblings, of the containers around it, and of their siblings.
      Rename one, with the pipes that read from it.
    examples:
      bad:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:xinclude name="tidy"/>
            <p:add-xml-base name="tidy"/>
          </p:declare-step>
      good:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:xinclude name="whole"/>
            <p:add-xml-base name="tidy"/>
          </p:declare-step>

  - id: xproc/duplicate-option
    message: Two options of one step have the same name
    help: >-
      Names compare by namespace and local part, whatever their prefixes. Remove or rename one of the options.
    examples:
      bad:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:option name="pages" select="1"/>
            <p:option name="pages" select="2"/>
            <p:add-attribute attribute-name="pages" attribute-value="{$pages}"/>
          </p:declare-step>
      good:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:option name="pages" select="2"/>
            <p:add-attribute attribute-name="pages" attribute-value="{$pages}"/>
          </p:declare-step>

  - id: xproc/duplicate-with-option
    message: An option is set twice on one step
    help: >-
      An option is set once, by an attribute or by p:with-option. Remove the other.
    examples:
      bad:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:count limit="5">
              <p:with-option name="limit" select="10"/>
            </p:count>
          </p:declare-step>
      good:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:count>
              <p:with-option name="limit" select="10"/>
            </p:count>
          </p:declare-step>

  - id: xproc/duplicate-variable
    message: A variable has the name of an earlier variable or option of its container, which XProc 1.0 does not allow
    help: >-
      Rename it, or declare it in a p:group, where it hides the outer one. XProc 3 lets a variable hide its siblings
      too.
    examples:
      bad:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="1.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:option name="pages" select="0"/>
            <p:variable name="pages" select="count(//page)"/>
            <p:add-attribute match="/*" attribute-name="pages">
              <p:with-option name="attribute-value" select="$pages"/>
            </p:add-attribute>
          </p:declare-step>
      good:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="1.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:option name="least" select="0"/>
            <p:variable name="pages" select="count(//page)"/>
            <p:add-attribute match="/*" attribute-name="pages">
              <p:with-option name="attribute-value" select="$pages"/>
            </p:add-attribute>
          </p:declare-step>

  - id: xproc/static-option-shadowed
    message: A variable or an option has the name of a static option
    help: >-
      A static option has one value throughout its scope, which includes nested declarations and whatever imports
      it. Rename the later one, or make the option private to its library.
    examples:
      bad:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:option name="pages" static="true" select="0"/>
            <p:variable name="pages" select="count(//page)"/>
            <p:add-attribute attribute-name="pages" attribute-value="{$pages}"/>
          </p:declare-step>
      good:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:option name="least" static="true" select="0"/>
            <p:variable name="pages" select="count(//page)"/>
            <p:add-attribute attribute-name="pages" attribute-value="{$pages}"/>
          </p:declare-step>

  - id: xproc/static-option-set
    message: A call sets an option that is static
    help: >-
      A static option gets its value when the pipeline is compiled. Set it when you start the processor, or remove
      `static="true"` from its declaration.
    examples:
      bad:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" xmlns:ex="urn:example" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:declare-step type="ex:stamp">
              <p:input port="source"/>
              <p:output port="result"/>
              <p:option name="mode" static="true" select="'draft'"/>
              <p:add-attribute attribute-name="mode" attribute-value="{$mode}"/>
            </p:declare-step>
            <ex:stamp mode="final"/>
          </p:declare-step>
      good:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" xmlns:ex="urn:example" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:declare-step type="ex:stamp">
              <p:input port="source"/>
              <p:output port="result"/>
              <p:option name="mode" static="true" select="'draft'"/>
              <p:add-attribute attribute-name="mode" attribute-value="{$mode}"/>
            </p:declare-step>
            <ex:stamp/>
          </p:declare-step>

  - id: xproc/undeclared-variable
    message: An expression uses a variable that is not in scope
    help: >-
      A variable or an option is seen by its later siblings and all inside them, but not by itself. A nested
      declaration sees only static options. In XProc 3, braces in inline content hold expressions: double them, or
      set `expand-text="false"`.
    examples:
      bad:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:add-attribute attribute-name="pages" attribute-value="{$pages}"/>
            <p:variable name="pages" select="count(//page)"/>
          </p:declare-step>
      good:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:variable name="pages" select="count(//page)"/>
            <p:add-attribute attribute-name="pages" attribute-value="{$pages}"/>
          </p:declare-step>

  - id: xproc/shadowed-variable
    severity: note
    message: A variable hides another variable or an option
    help: >-
      This is allowed, but from here on the name means something else. Rename one, unless that is intended.
    examples:
      bad:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:option name="pages" select="0"/>
            <p:variable name="pages" select="count(//page)"/>
            <p:add-attribute attribute-name="pages" attribute-value="{$pages}"/>
          </p:declare-step>
      good:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:option name="least" select="0"/>
            <p:variable name="pages" select="count(//page)"/>
            <p:add-attribute attribute-name="pages" attribute-value="{$pages}"/>
          </p:declare-step>

  - id: xproc/unused-variable
    severity: note
    message: Nothing uses a variable
    help: >-
      Remove it, or look for a use that is misspelt or lacks its braces.
    examples:
      bad:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:variable name="pages" select="count(//page)"/>
            <p:add-attribute attribute-name="pages" attribute-value="pages"/>
          </p:declare-step>
      good:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:input port="source"/>
            <p:output port="result"/>
            <p:variable name="pages" select="count(//page)"/>
            <p:add-attribute attribute-name="pages" attribute-value="{$pages}"/>
          </p:declare-step>

  - id: xproc/unresolved-import
    severity: note
    message: An import cannot be read as a local XProc file
    help: >-
      The steps that it declares are unknown, so their ports are not checked. If your processor finds it through a
      catalog, give that catalog with --catalog. Otherwise correct the address.
    examples:
      bad:
        - |
          <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
            <p:import href="steps/lost.xpl"/>
            <p:input port="source"/>
            <p:output port="result"/>
            <p:identity/>
          </p:declare-step>
      good:
        - document: |
            <p:declare-step xmlns:p="http://www.w3.org/ns/xproc" version="3.0">
              <p:import href="steps.xpl"/>
              <p:input port="source"/>
              <p:output port="result"/>
              <p:identity/>
            </p:declare-step>
          files:
            steps.xpl: |
              <p:library xmlns:p="http://www.w3.org/ns/xproc" version="3.0"/>
