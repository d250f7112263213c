package testkit

import (
	"flag"
	"strconv"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

// rapid takes its settings from flags, so properties run one at a time.
var rapidFlags sync.Mutex

// Property checks a property on a number of cases from a fixed seed. The flags
// -rapid.checks and -rapid.seed override both.
func Property(t *testing.T, cases int, property func(*rapid.T)) {
	t.Helper()
	rapidFlags.Lock()
	defer rapidFlags.Unlock()
	settings := map[string]string{"rapid.seed": "1", "rapid.checks": strconv.Itoa(cases), "rapid.nofailfile": "true"}
	flag.Visit(func(given *flag.Flag) { delete(settings, given.Name) })
	for name, value := range settings {
		Must(0, flag.Lookup(name).Value.Set(value))
	}
	rapid.Check(t, property)
}
