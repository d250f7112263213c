package policy

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/util"
	"go.yaml.in/yaml/v3"
)

// document is a data file as Rego sees it under `data`.
type document = map[string]any

var (
	unknownKey = regexp.MustCompile(`field (\S+) not found in type \S+`)
	wrongKind  = regexp.MustCompile("cannot unmarshal !!\\w+ (`.*` )?into (\\S+)")
	roleName   = regexp.MustCompile(`^[A-Za-z0-9][\w.:-]{0,63}$`)
)

// parseData reads a data file twice: into a Pack for Go, and as OPA itself would for Rego.
func parseData(text string) (*Pack, document, error) {
	var file struct {
		Pack  *Pack                `yaml:"pack"`
		Other map[string]yaml.Node `yaml:",inline"`
	}
	decoder := yaml.NewDecoder(strings.NewReader(text))
	decoder.KnownFields(true)
	if err := decoder.Decode(&file); err != nil && !errors.Is(err, io.EOF) {
		return nil, nil, errors.New(plainYAML(err))
	}
	var second yaml.Node
	if !errors.Is(decoder.Decode(&second), io.EOF) {
		return nil, nil, errors.New("there is more than one YAML document: remove the second `---`")
	}
	if file.Pack == nil {
		return nil, nil, errors.New("there is no `pack:` section")
	}
	for _, key := range slices.Sorted(maps.Keys(file.Other)) {
		if key == "app" || key == "postern" {
			return nil, nil, fmt.Errorf("the key %q is kept for Rego rules", key)
		}
		if isPackKey(key) {
			return nil, nil, fmt.Errorf("the key %q belongs under `pack:`: indent it", key)
		}
	}
	var data document
	if err := util.Unmarshal([]byte(text), &data); err != nil {
		return nil, nil, err
	}
	return file.Pack, data, file.Pack.check()
}

func isPackKey(key string) bool {
	for field := range reflect.TypeFor[Pack]().Fields() {
		if field.Tag.Get("yaml") == key {
			return true
		}
	}
	return false
}

// plainYAML words the decoder's complaints without Go's type names.
func plainYAML(err error) string {
	text := strings.TrimSpace(strings.TrimPrefix(strings.TrimPrefix(err.Error(), "yaml: "), "unmarshal errors:"))
	text = unknownKey.ReplaceAllString(text, `unknown key "$1"`)
	return wrongKind.ReplaceAllStringFunc(text, func(match string) string {
		want := "a mapping"
		switch goType := wrongKind.FindStringSubmatch(match)[2]; {
		case strings.HasPrefix(goType, "[]"):
			want = "a list"
		case goType == "time.Duration":
			want = "a length of time such as 720h"
		case goType == "bool":
			want = "true or false"
		case goType == "int":
			want = "a whole number"
		case goType == "string":
			want = "text"
		}
		return "expected " + want
	})
}

// faults gathers what is wrong with a pack, so that one run reports all of it.
type faults []error

func (f *faults) unless(ok bool, format string, args ...any) {
	if !ok {
		*f = append(*f, fmt.Errorf(format, args...))
	}
}

func (p *Pack) check() error {
	var f faults
	f.unless(p.Format == 0 || p.Format == 1, "format %d is not known to this version of Postern, which reads format 1", p.Format)
	f.unless(p.ForPeople(p.OwnerRole), "owner_role %q must name one of the roles that people can hold", p.OwnerRole)
	f.unless(p.Roles[p.OwnerRole].ExpiresAfter == 0, "the owner role cannot have expires_after: a business always keeps an owner")
	for _, name := range p.RoleNames() {
		p.checkRole(&f, name)
	}
	for _, r := range p.Routes {
		f.unless(r.Action == "" || CheckPermission(r.Action) == nil && !IsWildcard(r.Action),
			"route %q: %q is not a single action", r.Match, r.Action)
		_, listed := p.Resources[r.Resource]
		f.unless(!listed || !strings.HasSuffix(r.Match, "}") || strings.Contains(r.Match, "{id}") || strings.Contains(r.Match, "{id...}"),
			"route %q: call the parameter that names the %s {id}", r.Match, r.Resource)
	}
	for _, name := range slices.Sorted(maps.Keys(p.Resources)) {
		p.Resources[name].check(&f, name)
	}
	_, known := p.Plans[p.DefaultPlan]
	f.unless(known || p.DefaultPlan == "", "default_plan %q is not one of the plans", p.DefaultPlan)
	for _, name := range slices.Sorted(maps.Keys(p.Plans)) {
		for role, seats := range p.Plans[name].Seats {
			f.unless(role == TotalSeats || p.ForPeople(role), "plan %s: seats for %q, which is not a role that people can hold", name, role)
			f.unless(seats >= 0, "plan %s: seats for %s cannot be negative", name, role)
		}
	}
	return errors.Join(f...)
}

func (p *Pack) checkRole(f *faults, name string) {
	role := p.Roles[name]
	f.unless(roleName.MatchString(name), "role %q: a name is up to 64 letters, digits and _ . : -", name)
	f.unless(name != TotalSeats, "no role can be called %s, which counts all seats", name)
	f.unless(role.KeyLevel == "" || slices.Contains(p.Levels(), role.KeyLevel),
		"role %s: key_level %q is not one of key_levels", name, role.KeyLevel)
	f.unless(role.ExpiresAfter >= 0, "role %s: expires_after cannot be negative", name)
	for _, permission := range role.Permissions {
		err := CheckPermission(permission)
		f.unless(err == nil, "role %s: %v", name, err)
	}
	for _, other := range role.MayAssign {
		_, known := p.Roles[other]
		f.unless(known, "role %s: may_assign names %q, which is not a role", name, other)
	}
}
