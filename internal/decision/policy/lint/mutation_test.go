package lint_test

import (
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/dev/testkit"
)

// slips are the ways in which a name is misspelt.
var slips = []func(word string) string{
	func(w string) string { return w[:len(w)/2] + w[len(w)/2+1:] },                        // a letter left out
	func(w string) string { return w[:1] + w[2:3] + w[1:2] + w[3:] },                      // two swapped
	func(w string) string { return w[:len(w)/2] + w[len(w)/2:len(w)/2+1] + w[len(w)/2:] }, // one doubled
	func(w string) string {
		return w[:len(w)-1] + map[bool]string{true: "z", false: "x"}[w[len(w)-1] == 'x']
	}, // the wrong key
	func(w string) string { return w[1:] }, // the first lost
	func(w string) string { // the wrong case
		if lower := strings.ToLower(w); lower != w {
			return lower
		}
		return strings.ToUpper(w[:1]) + w[1:]
	},
	func(w string) string { // the wrong number
		if singular, isPlural := strings.CutSuffix(w, "s"); isPlural {
			return singular
		}
		return w + "s"
	},
}

// A specimen is a pack, and the part of each file whose names are misspelt.
type specimen struct {
	name  string
	files policy.Files
	// from is the offset at which that part begins.
	from map[string]int
}

func specimens() []specimen {
	var all []specimen
	read := func(name string) policy.Files {
		files := testkit.Must(policy.Read(name))
		maps.DeleteFunc(files, func(name, _ string) bool { return strings.HasSuffix(name, "_test.rego") })
		return files
	}
	for _, name := range policy.BuiltIn() {
		s := specimen{name, read(name), map[string]int{}}
		for file := range s.files {
			s.from[file] = 0
		}
		all = append(all, s)
	}
	page := string(testkit.Must(os.ReadFile("../../../../docs/recipes.md")))
	for _, recipe := range strings.Split(page, "\n## ")[1:] {
		title, _, _ := strings.Cut(recipe, "\n")
		s := specimen{name: title, files: read("accounting")}
		s.from = map[string]int{"data.yaml": len(s.files["data.yaml"]), "recipe.rego": 0}
		for _, block := range regexp.MustCompile("(?s)```(rego|yaml)\n(.*?)```").FindAllStringSubmatch(recipe, -1) {
			if block[1] == "yaml" {
				s.files["data.yaml"] += block[2]
			} else if s.files["recipe.rego"] == "" {
				s.files["recipe.rego"] = block[2]
			}
		}
		all = append(all, s)
	}
	return all
}

// A mutant has one name misspelt in one place.
type mutant struct {
	files       policy.Files
	where       string
	right, slip string
}

var (
	// wordsForPeople are comments, titles, descriptions and reasons.
	wordsForPeople = regexp.MustCompile(`#.*|(?:title|description): .*|deny contains (?:sprintf\()?"[^"]*"`)
	nameForm       = regexp.MustCompile(`[A-Za-z_][A-Za-z_]+`)
)

// mutants misspells every name, once for each way in which it is used, and the kinds of slip take turns.
// With everySlip, it tries every kind at every place.
func (s specimen) mutants(everySlip bool) []mutant {
	var all []mutant
	tried := map[string]bool{}
	for _, file := range slices.Sorted(maps.Keys(s.from)) {
		text := s.files[file]
		names := wordsForPeople.ReplaceAllStringFunc(text, func(words string) string {
			kept := regexp.MustCompile(`^(title|description|deny contains)`).FindString(words)
			return kept + strings.Repeat(" ", len(words)-len(kept))
		})
		for n, at := range nameForm.FindAllStringIndex(names, -1) {
			word := text[at[0]:at[1]]
			use := file + text[max(at[0]-2, 0):min(at[1]+1, len(text))]
			if at[0] < s.from[file] || tried[use] && !everySlip {
				continue
			}
			tried[use] = true
			for kind, slip := range slips {
				if !everySlip && kind != n%len(slips) {
					continue
				}
				wrong := word + word[len(word)-1:]
				if len(word) > 2 && slip(word) != word {
					wrong = slip(word)
				}
				files := maps.Clone(s.files)
				files[file] = text[:at[0]] + wrong + text[at[1]:]
				all = append(all, mutant{files, fmt.Sprintf("%s:%d", file, 1+strings.Count(text[:at[0]], "\n")), word, wrong})
			}
		}
	}
	return all
}

func TestLintAMisspeltNameIsCaughtOrAllowsNothingMore(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	var mu sync.Mutex
	total := map[string]int{}
	t.Cleanup(func() { t.Log("in all:", total) })
	for _, s := range specimens() {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			original := compile(t, s.files)
			if len(original.Findings) > 0 {
				t.Fatalf("the pack itself has findings: %v", original.Findings)
			}
			questions := questionsFor(original)
			refused := slices.DeleteFunc(slices.Clone(questions), func(q question) bool { return q.allowedBy(t, original) })
			if len(refused) == 0 || len(refused) == len(questions) {
				t.Fatalf("%d of %d questions are refused", len(refused), len(questions))
			}
			counts := map[string]int{}
			for _, m := range s.mutants(*everySlip) {
				counts[outcomeOf(t, m, original, refused)]++
			}
			t.Log(counts, "over", len(questions), "questions")
			mu.Lock()
			defer mu.Unlock()
			for outcome, n := range counts {
				total[outcome] += n
			}
		})
	}
}

func outcomeOf(t *testing.T, m mutant, original *policy.Policy, refused []question) string {
	t.Helper()
	p, err := policy.Compile(t.Context(), m.files, roomy)
	if err != nil || p.Findings.Err() != nil {
		return "error"
	}
	gain := gainOf(t, p, original, refused, m)
	switch {
	case gain == "" && len(p.Findings) == 0:
		return "allows nothing more"
	case gain == "":
		return "warning, and allows nothing more"
	case len(p.Findings) == 0:
		t.Errorf("%s: %s for %s passes the check, and allows %s", m.where, m.slip, m.right, gain)
	}
	t.Logf("%s: %s for %s gets only a warning, and allows %s", m.where, m.slip, m.right, gain)
	return "warning"
}

// TestLintTheComparisonSeesAMutantThatAllowsMore runs it with the check out of the way.
func TestLintTheComparisonSeesAMutantThatAllowsMore(t *testing.T) {
	t.Parallel()
	for _, row := range [][4]string{
		{"Business hours", "recipe.rego", `"charges.update"`, `"charge.update"`},
		{"Business hours", "recipe.rego", `"Saturday"`, `"Saturdy"`},
		{"Business hours", "recipe.rego", "attributes.time_zone", "attributes.timezone"},
		{"Business hours", "data.yaml", "[time_zone]", "[timezone]"},
		{"Required scopes", "recipe.rego", `"user"`, `"users"`},
		{"Required scopes", "data.yaml", `{id}", action: salaries.update`, `{id}", action: salaries.updte`},
		{"cards", "data.yaml", `{id}", action: cards.read, resource: card`, `{id}", action: cards.read, resource: cards`},
		{"bookkeeping", "data.yaml", "-member]", "-members]"},
	} {
		t.Run(row[0]+" with "+row[3], func(t *testing.T) {
			t.Parallel()
			s := specimens()[slices.IndexFunc(specimens(), func(s specimen) bool { return s.name == row[0] })]
			original := compile(t, s.files)
			m := mutant{files: maps.Clone(s.files)}
			m.files[row[1]] = strings.Replace(m.files[row[1]], row[2], row[3], 1)
			refused := slices.DeleteFunc(questionsFor(original), func(q question) bool { return q.allowedBy(t, original) })
			if gainOf(t, compile(t, m.files), original, refused, m) == "" {
				t.Errorf("%s with %s seems to allow nothing more", row[0], row[3])
			}
		})
	}
}

func compile(t *testing.T, files policy.Files) *policy.Policy {
	t.Helper()
	return testkit.Must(policy.Compile(t.Context(), files, roomy))
}
