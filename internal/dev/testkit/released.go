package testkit

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "write the kept files that come from the code")

// Updating reports whether the tests were asked to write their kept files.
func Updating() bool { return *update }

// KeepsReleased fails if a line of the file is not among the present ones. With -update, new lines are added. None is ever removed.
func KeepsReleased(t *testing.T, file string, present []string) {
	t.Helper()
	kept := strings.Split(strings.TrimSpace(string(Must(os.ReadFile(file)))), "\n")
	for _, line := range kept {
		if line != "" && !slices.Contains(present, line) {
			t.Errorf("%q was released, and is gone", line)
		}
	}
	all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(kept, present))))
	if Updating() {
		Must(0, os.WriteFile(file, []byte(strings.TrimSpace(strings.Join(all, "\n"))+"\n"), 0o600))
	} else if len(all) > len(kept) {
		t.Errorf("%s lacks what is new: run this test with -update", file)
	}
}
