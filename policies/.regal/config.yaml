rules:
  idiomatic:
    # The pack format fixes both the folders and the package names.
    directory-package-mismatch:
      level: ignore
  imports:
    # These come from a pack: its data file, and rules that it may leave out.
    unresolved-reference:
      except-paths: [data.pack.*, data.app.*]
  # Tests share helpers that call the policy with an input of their own.
  performance:
    with-outside-test-context:
      ignore: {files: ["*_test.rego"]}
  style:
    external-reference:
      ignore: {files: ["*_test.rego"]}
