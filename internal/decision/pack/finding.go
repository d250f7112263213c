package pack

// Severity says whether a finding keeps a pack from being published.
type Severity string

// The severities.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
)

// Finding is a likely mistake in a pack that loads.
type Finding struct {
	Fault

	Check    string
	Severity Severity
}

// Findings are in the order of their files and lines.
type Findings []Finding

// Of gives those of one severity as faults, each with the name of its check.
func (all Findings) Of(severity Severity) Faults {
	faults := Faults{}
	for _, f := range all {
		if f.Severity == severity {
			faults = append(faults, Fault{f.File, f.Line, f.Message + " [" + f.Check + "]"})
		}
	}
	return faults
}

// Err is the [Faults] for which a pack may not be published, or nil.
func (all Findings) Err() error { return all.Of(Error).Err() }
