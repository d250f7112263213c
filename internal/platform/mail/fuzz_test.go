package mail

import (
	"strings"
	"testing"
)

func FuzzParseAddress(f *testing.F) {
	f.Add(" mailto:Doe, Jane <Jane+x@Example.com>; ")
	f.Fuzz(func(t *testing.T, typed string) {
		address, err := ParseAddress(typed)
		if err != nil {
			return
		}
		if again, err := ParseAddress(address); again != address || strings.ContainsAny(address, " <>,;\"\r\n") {
			t.Fatalf("%q gave %q, and that gives %q, %v", typed, address, again, err)
		}
	})
}
