package datafile

import (
	"maps"
	"regexp"
	"slices"
	"strconv"

	"github.com/postern/postern/internal/decision/pack"
)

var nameForm = regexp.MustCompile(`^[A-Za-z0-9][\w.:-]{0,63}$`)

const nameRule = "a name is up to 64 letters, digits and _ . : -"

// checkPack finds what is wrong with a pack's data beyond its form.
func checkPack(p *pack.Pack, d *File, checkNames []string) {
	d.At("pack", "format").unless(p.Format == 0 || p.Format == 1, "format %d is not known to this version of Postern, which reads format 1", p.Format)
	owner := d.At("pack", "owner_role")
	owner.unless(p.ForPeople(p.OwnerRole), "owner_role %q must name one of the roles that people can hold", p.OwnerRole)
	owner.unless(p.Roles[p.OwnerRole].ExpiresAfter == 0, "the owner role cannot have expires_after: a business always keeps an owner")
	for _, name := range p.RoleNames() {
		checkRole(p, d, name)
	}
	for i, r := range p.Routes {
		here := d.At("pack", "routes", strconv.Itoa(i))
		here.unless(r.Action == "" || pack.IsAction(r.Action), "route %q: %q is not a single action", r.Match, r.Action)
		for _, name := range r.Ignore {
			here.unless(slices.Contains(checkNames, name), "route %q: there is no check %q to ignore: %s", r.Match, name, pack.Suggest(name, checkNames))
		}
	}
	for i, action := range p.Actions {
		d.At("pack", "actions", strconv.Itoa(i)).unless(pack.IsAction(action), "actions: %q is not a single action", action)
	}
	for _, name := range slices.Sorted(maps.Keys(p.Resources)) {
		checkType(p.Resources[name], d.At("pack", "resources", name), name)
	}
	_, known := p.Plans[p.DefaultPlan]
	d.At("pack", "default_plan").unless(known || p.DefaultPlan == "", "default_plan %q is not one of the plans", p.DefaultPlan)
	for _, name := range slices.Sorted(maps.Keys(p.Plans)) {
		seats := p.Plans[name].Seats
		for _, role := range slices.Sorted(maps.Keys(seats)) {
			here := d.At("pack", "plans", name, "seats", role)
			here.unless(role == pack.TotalSeats || p.ForPeople(role), "plan %s: seats for %q, which is not a role that people can hold", name, role)
			here.unless(seats[role] >= 0, "plan %s: seats for %s cannot be negative", name, role)
		}
	}
}

func checkRole(p *pack.Pack, d *File, name string) {
	role, at := p.Roles[name], func(path ...string) Key { return d.At(append([]string{"pack", "roles", name}, path...)...) }
	at().unless(nameForm.MatchString(name), "role %q: %s", name, nameRule)
	at().unless(name != pack.TotalSeats, "no role can be called %s, which counts all seats", name)
	at("key_level").unless(role.KeyLevel == "" || slices.Contains(p.KeyLevelOrder(), role.KeyLevel), "role %s: key_level %q is not one of key_levels", name, role.KeyLevel)
	at("expires_after").unless(role.ExpiresAfter >= 0, "role %s: expires_after cannot be negative", name)
	for i, permission := range role.Permissions {
		err := pack.CheckPermission(permission)
		at("permissions", strconv.Itoa(i)).unless(err == nil, "role %s: %v", name, err)
	}
	for _, other := range role.MayAssign {
		_, known := p.Roles[other]
		at("may_assign").unless(known, "role %s: may_assign names %q, which is not a role", name, other)
	}
}

func checkType(t pack.ResourceType, here Key, name string) {
	here.unless(nameForm.MatchString(name), "resource type %q: %s", name, nameRule)
	for i, level := range t.Levels {
		here.unless(nameForm.MatchString(level.Name), "resource type %s: level %q: %s", name, level.Name, nameRule)
		here.unless(t.Rank(level.Name) == i+1, "resource type %s: level %s is there twice", name, level.Name)
	}
	for _, permission := range t.Permissions() {
		err := pack.CheckPermission(permission)
		here.unless(err == nil, "resource type %s: %v", name, err)
	}
}
