# XSpec suites that test XProc steps. The checks are native; this file holds what users read.
name: xspec
analysis: xspec
rules:
  - id: xspec/missing-xproc-attribute
    severity: warning
    message: A suite calls a step, but names no pipeline
    help: >-
      Add `xproc="FILE"` to x:description. A file that another suite imports needs none.
    examples:
      bad:
        - |
          <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example">
            <x:scenario label="tidying a page">
              <x:call step="ex:tidy">
                <x:input port="source"><page/></x:input>
              </x:call>
              <x:expect label="keeps it" port="result"><page/></x:expect>
            </x:scenario>
          </x:description>
      good:
        - &passing
          document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidy">
                  <x:input port="source"><page/></x:input>
                </x:call>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files: &library
            steps.xpl: |
              <p:library xmlns:p="http://www.w3.org/ns/xproc" xmlns:ex="urn:example" version="3.0">
                <p:declare-step type="ex:tidy">
                  <p:input port="source"/>
                  <p:output port="result"/>
                  <p:identity/>
                </p:declare-step>
              </p:library>

  - id: xspec/xproc-unreadable
    message: The pipeline that a suite names is absent or not well-formed
    help: >-
      The address is relative to the suite, or to its xml:base. Correct it, or fix the file.
    examples:
      bad:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="stepz.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidy">
                  <x:input port="source"><page/></x:input>
                </x:call>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files: *library
      good:
        - *passing

  - id: xspec/not-xproc
    message: The file that a suite names is not an XProc library or step
    help: >-
      Its root must be p:library or p:declare-step, in XProc's namespace. Rewrite a p:pipeline as p:declare-step;
      name a stylesheet with `stylesheet`, not `xproc`.
    examples:
      bad:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidy">
                  <x:input port="source"><page/></x:input>
                </x:call>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files:
            steps.xpl: |
              <library/>
      good:
        - *passing

  - id: xspec/xproc-version
    message: The pipeline that a suite names is XProc 1.0
    help: >-
      XSpec runs steps with XML Calabash 3, which refuses XProc 1.0. Move the pipeline to XProc 3.
    examples:
      bad:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidy">
                  <x:input port="source"><page/></x:input>
                </x:call>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files:
            steps.xpl: |
              <p:library xmlns:p="http://www.w3.org/ns/xproc" xmlns:ex="urn:example" version="1.0">
                <p:declare-step type="ex:tidy">
                  <p:input port="source"/>
                  <p:output port="result"/>
                  <p:identity/>
                </p:declare-step>
              </p:library>
      good:
        - *passing

  - id: xspec/wrong-call-kind
    message: A suite for XProc calls a function or a template, or sets a context
    help: >-
      A suite with `xproc` can only call steps. Use `<x:call step="…">` with x:input, and test stylesheets in a
      suite of their own.
    examples:
      bad:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call function="ex:tidy"/>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files: *library
      good:
        - *passing

  - id: xspec/scenario-configuration
    severity: warning
    message: A scenario tries to configure the processor or to name its own pipeline
    help: >-
      XSpec cannot configure a scenario: one configuration and one pipeline apply to the whole run. Move the scenario to
      a suite of its own.
    examples:
      bad:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page" xproc="other.xpl">
                <x:call step="ex:tidy">
                  <x:input port="source"><page/></x:input>
                </x:call>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files: *library
      good:
        - *passing

  - id: xspec/no-step-called
    message: A scenario expects a result, but calls no step
    help: >-
      Give the scenario, or one around it, an x:call with a `step`. A call in a sibling scenario is not inherited.
    examples:
      bad:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files: *library
      good:
        - *passing

  - id: xspec/standard-step
    message: A call names a standard step
    help: >-
      XSpec calls only the steps that the pipeline declares. Declare one of your own that wraps the standard step,
      and call that.
    examples:
      bad:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xmlns:p="http://www.w3.org/ns/xproc" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="p:identity">
                  <x:input port="source"><page/></x:input>
                </x:call>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files: *library
      good:
        - *passing

  - id: xspec/untyped-step
    message: A call is meant for a step that has no type
    help: >-
      XSpec calls a step by its `type`, not by its `name`. Give the declaration a type, in a namespace of your own.
    examples:
      bad:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidy">
                  <x:input port="source"><page/></x:input>
                </x:call>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files:
            steps.xpl: |
              <p:library xmlns:p="http://www.w3.org/ns/xproc" xmlns:ex="urn:example" version="3.0">
                <p:declare-step name="tidy">
                  <p:input port="source"/>
                  <p:output port="result"/>
                  <p:identity/>
                </p:declare-step>
              </p:library>
      good:
        - *passing

  - id: xspec/private-step
    message: A call names a step that is private to its library
    help: >-
      XSpec imports the library, so it sees only public steps. Make the step public, or test it through one that is.
    examples:
      bad:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidy">
                  <x:input port="source"><page/></x:input>
                </x:call>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files:
            steps.xpl: |
              <p:library xmlns:p="http://www.w3.org/ns/xproc" xmlns:ex="urn:example" version="3.0">
                <p:declare-step type="ex:tidy" visibility="private">
                  <p:input port="source"/>
                  <p:output port="result"/>
                  <p:identity/>
                </p:declare-step>
              </p:library>
      good:
        - *passing

  - id: xspec/nested-step
    message: A call names a step that is declared inside another
    help: >-
      A nested declaration is local to the step around it. Move it to the top of a library, or test it through that
      step.
    examples:
      bad:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidy">
                  <x:input port="source"><page/></x:input>
                </x:call>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files:
            steps.xpl: |
              <p:library xmlns:p="http://www.w3.org/ns/xproc" xmlns:ex="urn:example" version="3.0">
                <p:declare-step type="ex:publish">
                  <p:input port="source"/>
                  <p:output port="result"/>
                  <p:declare-step type="ex:tidy">
                    <p:input port="source"/>
                    <p:output port="result"/>
                    <p:identity/>
                  </p:declare-step>
                  <p:identity/>
                </p:declare-step>
              </p:library>
      good:
        - *passing

  - id: xspec/unknown-step
    message: A call names a step that the pipeline does not declare
    help: >-
      The step must be declared by the pipeline or by one of its imports; x:helper adds none. A name without a
      prefix is in no namespace, whatever the default is.
    examples:
      bad:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidi">
                  <x:input port="source"><page/></x:input>
                </x:call>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files: *library
      good:
        - *passing

  - id: xspec/duplicate-input
    message: A call gives one port twice
    help: >-
      Put all the documents for a port in one x:input.
    examples:
      bad:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidy">
                  <x:input port="source"><page/></x:input>
                  <x:input port="source"><page/></x:input>
                </x:call>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files: *library
      good:
        - *passing

  - id: xspec/duplicate-option
    message: A call sets one option twice
    help: >-
      Names compare by namespace and local part. Remove one of the x:option elements.
    examples:
      bad:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidy">
                  <x:input port="source"><page/></x:input>
                  <x:option name="depth" select="2"/>
                  <x:option name="Q{}depth" select="3"/>
                </x:call>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files: &library-with-option
            steps.xpl: |
              <p:library xmlns:p="http://www.w3.org/ns/xproc" xmlns:ex="urn:example" version="3.0">
                <p:declare-step type="ex:tidy">
                  <p:input port="source"/>
                  <p:output port="result"/>
                  <p:option name="depth" select="1"/>
                  <p:identity/>
                </p:declare-step>
              </p:library>
      good:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidy">
                  <x:input port="source"><page/></x:input>
                  <x:option name="depth" select="2"/>
                </x:call>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files: *library-with-option

  - id: xspec/p-document-misuse
    message: A p:document is mixed with another way of giving a value
    help: >-
      An x:input or x:option with p:document can have no other content, and no `href`, `select` or `as`. An x:option
      takes one p:document only.
    examples:
      bad:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xmlns:p="http://www.w3.org/ns/xproc" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidy">
                  <x:input port="source" select="/*"><p:document href="page.xml"/></x:input>
                </x:call>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files: *library
      good:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xmlns:p="http://www.w3.org/ns/xproc" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidy">
                  <x:input port="source"><p:document href="page.xml"/></x:input>
                </x:call>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files: *library

  - id: xspec/unknown-input-port
    message: A call gives a port that the step does not have
    help: >-
      The port must be a p:input of the step, in the same letter case.
    examples:
      bad:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidy">
                  <x:input port="Source"><page/></x:input>
                </x:call>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files: *library
      good:
        - *passing

  - id: xspec/missing-input
    message: A scenario gives nothing to an input that needs a document
    help: >-
      Add an x:input for the port, here or in an enclosing scenario. Only a port that has a default, or takes a
      sequence, can be left out.
    examples:
      bad:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidy"/>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files: *library
      good:
        - *passing

  - id: xspec/input-default-omitted
    severity: note
    message: A scenario leaves out an input that has a default or takes a sequence
    help: >-
      XSpec 4 accepts this, and the step gets its default or no documents. Raise this rule to an error to have every
      scenario state all of its inputs.
    examples:
      bad:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidy"/>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files:
            steps.xpl: |
              <p:library xmlns:p="http://www.w3.org/ns/xproc" xmlns:ex="urn:example" version="3.0">
                <p:declare-step type="ex:tidy">
                  <p:input port="source" sequence="true"/>
                  <p:output port="result"/>
                  <p:identity/>
                </p:declare-step>
              </p:library>
      good:
        - *passing

  - id: xspec/conditional-input
    severity: warning
    message: The step has an input that depends on use-when
    help: >-
      XSpec does not evaluate `use-when` on a declaration or its inputs, and assumes that the port is there. If it
      is not, the run fails. Test a step whose inputs are fixed.
    examples:
      bad:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidy">
                  <x:input port="source"><page/></x:input>
                </x:call>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files:
            steps.xpl: |
              <p:library xmlns:p="http://www.w3.org/ns/xproc" xmlns:ex="urn:example" version="3.0">
                <p:declare-step type="ex:tidy">
                  <p:input port="source" use-when="p:system-property('p:version') != ''"/>
                  <p:output port="result"/>
                  <p:identity/>
                </p:declare-step>
              </p:library>
      good:
        - *passing

  - id: xspec/static-option
    message: A scenario sets a static option
    help: >-
      A static option gets its value when the pipeline is compiled, once for the whole suite. Remove the x:option,
      or make the option an ordinary one.
    examples:
      bad:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidy">
                  <x:input port="source"><page/></x:input>
                  <x:option name="depth" select="2"/>
                </x:call>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files:
            steps.xpl: |
              <p:library xmlns:p="http://www.w3.org/ns/xproc" xmlns:ex="urn:example" version="3.0">
                <p:declare-step type="ex:tidy">
                  <p:input port="source"/>
                  <p:output port="result"/>
                  <p:option name="depth" static="true" select="1"/>
                  <p:identity/>
                </p:declare-step>
              </p:library>
      good:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidy">
                  <x:input port="source"><page/></x:input>
                  <x:option name="depth" select="2"/>
                </x:call>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files: *library-with-option

  - id: xspec/unknown-option
    message: A scenario sets an option that the step does not have
    help: >-
      The name must be that of a p:option of the step, with its prefix if it has one.
    examples:
      bad:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidy">
                  <x:input port="source"><page/></x:input>
                  <x:option name="dept" select="2"/>
                </x:call>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files: *library-with-option
      good:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidy">
                  <x:input port="source"><page/></x:input>
                  <x:option name="depth" select="2"/>
                </x:call>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files: *library-with-option

  - id: xspec/missing-option
    message: A scenario does not set a required option
    help: >-
      Add an x:option for it, here or in an enclosing scenario. XSpec does not check this, and the processor stops with
      err:XS0018.
    examples:
      bad:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidy">
                  <x:input port="source"><page/></x:input>
                </x:call>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files: &library-with-required-option
            steps.xpl: |
              <p:library xmlns:p="http://www.w3.org/ns/xproc" xmlns:ex="urn:example" version="3.0">
                <p:declare-step type="ex:tidy">
                  <p:input port="source"/>
                  <p:output port="result"/>
                  <p:option name="depth" required="true"/>
                  <p:identity/>
                </p:declare-step>
              </p:library>
      good:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidy">
                  <x:input port="source"><page/></x:input>
                  <x:option name="depth" select="2"/>
                </x:call>
                <x:expect label="keeps it" port="result"><page/></x:expect>
              </x:scenario>
            </x:description>
          files: *library-with-required-option

  - id: xspec/unknown-output-port
    message: An expectation names a port that is not an output of the step
    help: >-
      The port must be a p:output of the step. To check only that the step completes, leave `port` out.
    examples:
      bad:
        - document: |
            <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="steps.xpl">
              <x:scenario label="tidying a page">
                <x:call step="ex:tidy">
                  <x:input port="source"><page/></x:input>
                </x:call>
                <x:expect label="keeps it" port="results"><page/></x:expect>
              </x:scenario>
            </x:description>
          files: *library
      good:
        - *passing

  - id: xspec/unresolved-reference
    severity: note
    message: A pipeline, an import or an x:like cannot be followed
    help: >-
      What it refers to is not checked. If your processor finds the address through a catalog, give that catalog
      with --catalog. An x:like needs exactly one scenario with its label.
    examples:
      bad:
        - |
          <x:description xmlns:x="http://www.jenitennison.com/xslt/xspec" xmlns:ex="urn:example" xproc="https://example.com/steps.xpl">
            <x:scenario label="tidying a page">
              <x:call step="ex:tidy">
                <x:input port="source"><page/></x:input>
              </x:call>
              <x:expect label="keeps it" port="result"><page/></x:expect>
            </x:scenario>
          </x:description>
      good:
        - *passing
