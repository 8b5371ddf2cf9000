# Each `cwe` is the type that bandit's like finding gets, so that the two are merged.
rules:
  - id: shipmate.python.shell-injection
    languages: [python]
    severity: ERROR
    message: A shell runs a command that is built at run time.
    metadata: {cwe: CWE-78, suggestion: "Pass a list of arguments to subprocess, with no shell."}
    patterns:
      - pattern-either:
          - pattern: subprocess.$RUN($COMMAND, ..., shell=True, ...)
          - pattern: os.system($COMMAND)
          - pattern: os.popen($COMMAND, ...)
      - pattern-not: $ANY("...", ...)

  - id: shipmate.python.code-injection
    languages: [python]
    severity: ERROR
    message: Text that is built at run time is run as code.
    metadata: {cwe: CWE-95, suggestion: "Parse the text instead, as with ast.literal_eval."}
    patterns:
      - pattern-either:
          - pattern: eval($CODE, ...)
          - pattern: exec($CODE, ...)
      - pattern-not: $ANY("...", ...)

  - id: shipmate.python.sql-injection
    languages: [python]
    severity: ERROR
    message: An SQL query is built from strings.
    metadata: {cwe: CWE-89, suggestion: Use a parameterized query.}
    patterns:
      - pattern-either:
          - pattern: $DB.execute(f"...{$VALUE}...", ...)
          - pattern: $DB.execute("..." % $VALUE, ...)
          - pattern: $DB.execute("..." + $VALUE, ...)
          - pattern: $DB.execute("..." + $VALUE + $REST, ...)
          - pattern: $DB.execute("...".format(...), ...)
      - pattern-not: $DB.execute("...", ...)

  - id: shipmate.python.unsafe-yaml
    languages: [python]
    severity: ERROR
    message: This way of loading YAML can run code.
    metadata: {cwe: CWE-502, suggestion: Use yaml.safe_load.}
    pattern-either:
      - pattern: yaml.load($TEXT)
      - pattern: yaml.unsafe_load(...)
      - pattern: yaml.load($TEXT, Loader=yaml.Loader)
      - pattern: yaml.load($TEXT, Loader=yaml.UnsafeLoader)

  - id: shipmate.python.unverified-jwt
    languages: [python]
    severity: ERROR
    message: A JWT is read without checking its signature.
    metadata: {cwe: CWE-347, suggestion: Pass the key and the allowed algorithms.}
    pattern: 'jwt.decode(..., options={..., "verify_signature": False, ...}, ...)'

  - id: shipmate.python.template-injection
    languages: [python]
    severity: ERROR
    message: Part of a request becomes a template, which can run code.
    metadata: {cwe: CWE-1336, suggestion: Keep the template fixed and pass the value to it.}
    mode: taint
    pattern-sources:
      - pattern: flask.request
    pattern-sinks:
      - patterns:
          - pattern: flask.render_template_string($TEMPLATE, ...)
          - focus-metavariable: $TEMPLATE
