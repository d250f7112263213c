package e2e

import (
	"encoding/json"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/postern/postern/internal/dev/testkit"
)

// TestTheOpenAPIDocumentLosesNothingReleased holds it against the kept one. -update keeps the present one, if that passes.
func TestTheOpenAPIDocumentLosesNothingReleased(t *testing.T) {
	t.Parallel()
	const file = "testdata/releases/openapi.json"
	kept, present := testkit.Must(os.ReadFile(file)), newWorld(t).admin("", "GET /openapi.json", nil).want(http.StatusOK).body
	for _, fault := range breaks(kept, present) {
		t.Error(fault)
	}
	if testkit.Updating() && !t.Failed() {
		testkit.Must(0, os.WriteFile(file, append(testkit.Must(json.MarshalIndent(json.RawMessage(present), "", " ")), '\n'), 0o600))
	} else if breaks(present, kept) != nil {
		t.Errorf("%s lacks what is new: run this test with -update", file)
	}
	for old, next := range map[string]string{`"/v1/me"`: `"/v1/you"`, `"remove_at_expiry":`: `"gone":`, `"suspended","expired"`: `"suspended"`, `"required":["name","owner"]`: `"required":["name","owner","plan"]`} {
		if breaks(present, []byte(strings.ReplaceAll(string(present), old, next))) == nil {
			t.Errorf("a change of %s goes unnoticed", old)
		}
	}
}

var (
	inList  = regexp.MustCompile(`/\d{1,2}([/ ])`) // A status has three digits.
	wording = regexp.MustCompile(`^\S*[^s]/(description|summary|examples?|title)[/ ]|^/info/`)
	takenIn = regexp.MustCompile(`requestBody\S* "#(\S+)"`)
)

// breaks lists what a program that was written against one document would miss in another, or would now have to send.
func breaks(old, next []byte) (faults []string) {
	facts := func(document []byte) map[string]bool {
		set := map[string]bool{}
		for _, leaf := range leaves("", document) {
			if !wording.MatchString(leaf) {
				set[inList.ReplaceAllString(leaf, "$1")] = true
			}
		}
		return set
	}
	was, is := facts(old), facts(next)
	for fact := range was {
		if !is[fact] {
			faults = append(faults, "gone: "+fact)
		}
		if body := takenIn.FindStringSubmatch(fact); body != nil {
			for added := range is {
				if strings.HasPrefix(added, body[1]+"/required ") && !was[added] {
					faults = append(faults, "newly required: "+added)
				}
			}
		}
	}
	return faults
}
