version: "2"
linters:
  default: standard
  enable: [bodyclose, copyloopvar, errorlint, gochecknoinits, intrange, nolintlint, unconvert, usestdlibvars]
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
