rules:
  - id: shipmate.javascript.code-injection
    languages: [javascript, typescript]
    severity: ERROR
    message: Text that is built at run time is run as code.
    metadata: {cwe: CWE-95, suggestion: "Parse the text instead, as with JSON.parse."}
    patterns:
      - pattern-either:
          - pattern: eval($CODE)
          - pattern: new Function(..., $CODE)
      - pattern-not: eval("...")
      - pattern-not: new Function(..., "...")

  - id: shipmate.javascript.shell-injection
    languages: [javascript, typescript]
    severity: ERROR
    message: A shell runs a command that is built at run time.
    metadata: {cwe: CWE-78, suggestion: Use execFile with a list of arguments.}
    patterns:
      - pattern-either:
          - pattern: child_process.$RUN($COMMAND, ...)
          - pattern: require("child_process").$RUN($COMMAND, ...)
          - patterns:
              - pattern-either:
                  - pattern-inside: |
                      $MODULE = require("$NAME");
                      ...
                  - pattern-inside: |
                      import * as $MODULE from "$NAME";
                      ...
                  - pattern-inside: |
                      import $MODULE from "$NAME";
                      ...
              - metavariable-regex: {metavariable: $NAME, regex: "^(node:)?child_process$"}
              - pattern: $MODULE.$RUN($COMMAND, ...)
          - patterns:
              - pattern-either:
                  - pattern-inside: |
                      import {$RUN} from "node:child_process";
                      ...
                  - pattern-inside: |
                      const {$RUN} = require("node:child_process");
                      ...
              - pattern: $RUN($COMMAND, ...)
      - metavariable-regex: {metavariable: $RUN, regex: "^exec(Sync)?$"}
      - pattern-not: $ANY("...", ...)

  - id: shipmate.javascript.sql-injection
    languages: [javascript, typescript]
    severity: ERROR
    message: An SQL query is built from strings.
    metadata: {cwe: CWE-89, suggestion: Use a parameterized query.}
    patterns:
      - pattern-either:
          - pattern: $DB.query(`...${$VALUE}...`, ...)
          - pattern: $DB.query("..." + $VALUE, ...)
          - pattern: $DB.query("..." + $VALUE + $REST, ...)
      - pattern-not: $DB.query("...", ...)

  - id: shipmate.javascript.html-injection
    languages: [javascript, typescript]
    severity: WARNING
    message: Text that is built at run time becomes HTML.
    metadata: {cwe: CWE-79, suggestion: "Set textContent, or sanitize the HTML."}
    patterns:
      - pattern-either:
          - pattern: $ELEMENT.innerHTML = $HTML
          - pattern: document.write($HTML)
      - pattern-not: $ELEMENT.innerHTML = "..."
      - pattern-not: $ELEMENT.innerHTML = DOMPurify.sanitize(...)
      - pattern-not: document.write("...")

  - id: shipmate.javascript.unverified-tls
    languages: [javascript, typescript]
    severity: ERROR
    message: Certificates are not checked.
    metadata: {cwe: CWE-295, suggestion: "Leave the check on, and name the authority in `ca`."}
    pattern: "({..., rejectUnauthorized: false, ...})"
