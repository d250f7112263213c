package policy

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/dev/testkit"
)

const smallData = `pack:
  owner_role: owner
  roles:
    owner: {permissions: ["*"]}
    clerk: {permissions: [orders.read], title: Employé}
`

var roomy = Options{Limit: time.Minute, CacheBytes: 1 << 20}

// load takes files as name and content in turn. They replace a data file that is there by default.
func load(t testing.TB, files ...string) (*Policy, error) {
	t.Helper()
	root := fstest.MapFS{"data.yaml": {Data: []byte(smallData)}}
	for file := range slices.Chunk(files, 2) {
		root[file[0]] = &fstest.MapFile{Data: []byte(file[1])}
		if file[1] == "" {
			delete(root, file[0])
		}
	}
	read, err := ReadFS(root)
	if err != nil {
		return nil, err
	}
	return Compile(t.Context(), read, roomy)
}

func TestPolicyABadPackIsRefusedWithItsCause(t *testing.T) {
	t.Parallel()
	data := func(more string) []string { return []string{"data.yaml", smallData + more} }
	rules := func(text string) []string { return []string{"a.rego", "package app\n" + text} }
	for words, files := range map[string][]string{
		"no data.yaml":       {"data.yaml", ""},
		"no `pack:` section": {"data.yaml", "# nothing"},
		`:6: unknown key "rols": did you mean roles?`: data("  rols: {}"),
		"data.yaml:6: expected a list":                data("    x: {permissions: a.b}"),
		"expected a length of time":                   data("    x: {expires_after: 30d}"),
		`"clerk" already defined`:                     data("    clerk: {}"),
		"true, false or only":                         data("    x: {api_key: maybe}"),
		`"a*" is not an action`:                       data(`    x: {permissions: ["a*"]}`),
		"not one of Postern's own":                    data("    x: {permissions: [postern.member.read]}"),
		`may_assign names "y"`:                        data("    x: {may_assign: [y]}"),
		"a name is up to":                             data(`    "a b": {}`),
		"format 2":                                    data("  format: 2"),
		`default_plan "x"`:                            data("  default_plan: x"),
		`seats for "y"`:                               data("  plans: {x: {seats: {y: 1}}}"),
		"not a single action":                         data(`  routes: [{match: "GET /a", action: "a.*"}]`),
		"belongs under `pack:`":                       data("plans: {}"),
		"kept for Rego":                               data("app: {allow: true}"),
		"more than one YAML document":                 data("---\npack: {}"),
		":6: this is not UTF-8":                       data("# caf\xe9"),
		"16 MiB":                                      data(strings.Repeat(" ", 16<<20)),
		`owner_role "boss"`:                           {"data.yaml", "pack: {owner_role: boss, roles: {owner: {}}}"},
		"one data file":                               {"data.json", "{}"},
		"lists/data.yaml":                             {"lists/data.yaml", "a: 1"},
		"a.rego:2: this is Rego from before":          rules("allow { true }"),
		"a.rego:2: write `deny contains":              rules("deny if input.action"),
		"a.rego:2: write `allow if":                   rules("allow contains 1"),
		"data.blocked is defined nowhere":             rules(`deny contains "no" if input.subject.id in data.blocked`),
		"a.rego:2: there is no input.subject.rol":     rules(`deny contains "no" if input.subject.rol == "clerk"`),
		"s.rol: did you mean role?":                   rules("allow if {s := input.subject; s.rol}"),
		"can never be equal":                          rules(`deny contains "no" if input.subject.scopes == "read"`),
		"a.rego:2: assigned var x unused":             rules("allow if {x := 1}"),
		"a.rego:2: unexpected":                        rules("allow if }"),
		"data.pack.rolez is defined nowhere":          rules(`deny contains 1 if data.pack.rolez[input.subject.role]`),
		"nothing uses denny: did you mean deny?":      rules(`denny contains 1`),
		`lower case: write "x-foo"`:                   rules(`deny contains 1 if input.request.headers["X-Foo"]`),
		"a.rego: the file is empty":                   {"a.rego", "\n"},
		"that names the doc {id}":                     data("  resources: {doc: {}}\n  routes: [{match: \"GET /{document}/export\", action: a, resource: doc}]"),
		"names the note {id}":                         data("  resources: {note: {}}\n  routes: [{match: \"GET /{noteID}\", action: a, resource: note}]"),
		"nothing uses package ap":                     {"a.rego", "package ap\ndeny contains 1"},
		"package postern is taken":                    {"a.rego", "package postern\n_covers(_, _) := true"},
		"http.send is switched off":                   rules(`allow if http.send({"method": "get", "url": "http://127.0.0.1:1"})`),
		"net.lookup_ip_addr is switched off":          rules(`allow if net.lookup_ip_addr("localhost")`),
		"opa.runtime is switched off":                 rules(`allow if opa.runtime().env`),
		"json.match_schema is switched off":           rules(`allow if json.match_schema({}, {})`),
		"json.verify_schema is switched off":          rules(`allow if json.verify_schema({})`),
	} {
		t.Run(words, func(t *testing.T) {
			t.Parallel()
			_, err := load(t, files...)
			testkit.WantError(t, err, words)
		})
	}
	for _, hidden := range []string{
		"allow if not input.subjct", "allow if every x in input.subjct { x }", "allow if [1 | input.subjct]", "x := input.subjct",
		"f(_) if input.subjct", "allow if { input.subjct with input.action as 1 }", "x := 1 if false else := input.subjct", "allow if data.pack.roles[input.subjct]",
	} {
		t.Run(hidden, func(t *testing.T) {
			t.Parallel()
			_, err := load(t, rules(hidden)...)
			testkit.WantError(t, err, "there is no input.subjct")
		})
	}
	_, err := load(t, rules("allow if count({}) with count as http.send")...)
	testkit.WantError(t, err, "http")
}

func wantDenied(t *testing.T, p *Policy, reason string) {
	t.Helper()
	got, err := p.Decide(t.Context(), &Input{Subject: Subject{Type: User, Role: "owner"}, Action: "a"})
	if err != nil || got.Allow || got.Reason != reason {
		t.Errorf("got %+v, %v, want a denial with %q", got, err, reason)
	}
}

func TestPolicyFilesAsPeopleSaveThemGiveTheSamePack(t *testing.T) {
	t.Parallel()
	const rules = "package app\n\ndeny contains data.pack.roles.clerk.title\n"
	clean := testkit.Must(load(t, "a.rego", rules))
	for name, save := range map[string]func(string) string{
		"byte-order mark": func(s string) string { return "\ufeff" + s },
		"CRLF":            func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") },
		"UTF-16": func(s string) string {
			return testkit.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(s))
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p, err := load(t, "data.yaml", save(smallData), "a.rego", save(rules),
				"a.rego~", "junk", ".a.rego.swp", "junk", ".#a.rego", "junk", "a_test.rego", "junk", "README.md", "junk")
			if err != nil || p.Version != clean.Version {
				t.Fatalf("%s: %v", name, err)
			}
			wantDenied(t, p, "Employé")
		})
	}
	wantDenied(t, testkit.Must(load(t, "a.rego", rules, "data.yaml", "", "data.json",
		`{"pack": {"owner_role": "owner", "roles": {"owner": {}, "clerk": {"title": "Employé"}}}}`)), "Employé")
	if testkit.Must(load(t, "a.rego", rules+"allow := false")).Version == clean.Version {
		t.Error("other rules have the same version")
	}
}

func TestPolicyAPackMayHaveLibrariesAndDataOfItsOwn(t *testing.T) {
	t.Parallel()
	wantDenied(t, testkit.Must(load(t,
		"data.yaml", smallData+"words: {closed: shut}",
		"a.rego", "package app\nimport data.lib.text\ndeny contains text.loud(data.words.closed) if time.now_ns() > 0",
		"lib/text.rego", "package lib.text\nloud(s) := upper(s)")), "SHUT")
}

func TestPolicyAConfigMapsLinksAreFollowedOnce(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	must := func(err error) { testkit.Must(0, err) }
	must(os.CopyFS(filepath.Join(dir, "..2030_01_01"), fstest.MapFS{
		"data.yaml": {Data: []byte(smallData)}, "rules/a.rego": {Data: []byte("package app\ndeny contains \"linked\"")},
	}))
	for link, target := range map[string]string{"..data": "..2030_01_01", "data.yaml": "..data/data.yaml", "rules": "..data/rules"} {
		must(os.Symlink(target, filepath.Join(dir, link)))
	}
	wantDenied(t, testkit.Must(Load(t.Context(), dir, roomy)), "linked")

	_, err := Load(t.Context(), filepath.Join(dir, "nowhere"), roomy)
	testkit.WantError(t, err, "neither a directory, a bundle archive nor a built-in pack (accounting")
}

func TestPolicyARuleInATestFileFailsTheTests(t *testing.T) {
	t.Parallel()
	report := testkit.Must(testkit.Must(load(t, "a_test.rego", "package app\ndeny contains 1\ntest_it if deny[1]")).Test(t.Context()))
	testkit.WantError(t, pack.Faults(report.Failures), "a_test.rego:2: a test file cannot add to data.app.deny")
}

func TestPolicyTheIndexHidesNoFailure(t *testing.T) {
	t.Parallel()
	for _, call := range []string{
		`startswith(@, "a")`, `endswith(@, "a")`, `strings.any_prefix_match(@, ["a"])`, `strings.any_suffix_match(@, ["a"])`,
		`glob.match("a:*", [":"], @)`, `regex.match("a", @)`, `contains(@, "a")`,
	} {
		t.Run(call, func(t *testing.T) {
			t.Parallel()
			p := testkit.Must(load(t, "a.rego", "package app\ndeny contains 1 if "+strings.Replace(call, "@", "input.context.label", 1)))
			got, err := p.Decide(t.Context(), &Input{Subject: Subject{Role: "owner"}, Action: "a", Context: []byte(`{"label": 5}`)})
			if err == nil {
				t.Errorf("%s on a number gave %+v", call, got)
			}
		})
	}
}
