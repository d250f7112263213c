package rls

import (
	"slices"
	"strings"
	"testing"
)

func FuzzParse(f *testing.F) {
	f.Add("businesses: c\ntables:\n  a: &x {column: b}\n  d: {parent: a, via: e}\n  g: *x\nshared: [f]\nadmins: [h]")
	f.Fuzz(func(t *testing.T, text string) {
		file, err := Parse(strings.NewReader(text))
		if err != nil {
			return
		}
		names := file.names()
		for i, name := range names {
			if source := file.Tables[name]; source.Column == "" && !slices.Contains(names[:i], source.Parent) {
				t.Fatalf("%q has no source that comes before it", name)
			}
		}
	})
}
