package impact

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/postern/postern/internal/decision/pack"
)

// SettingChange is a change to a pack's data that the matrix does not show. An empty value is one that is not there.
type SettingChange struct {
	Setting string `json:"setting"`
	Was     string `json:"was"`
	Becomes string `json:"becomes"`
}

func settingChanges(from, to *pack.Pack) []SettingChange {
	was := settingsOf(from)
	becomes := settingsOf(to)
	names := slices.Concat(slices.Collect(maps.Keys(was)), slices.Collect(maps.Keys(becomes)))
	slices.Sort(names)
	changes := []SettingChange{}
	for _, name := range slices.Compact(names) {
		if was[name] != becomes[name] {
			changes = append(changes, SettingChange{name, was[name], becomes[name]})
		}
	}
	return changes
}

type settings map[string]string

// set leaves out a value that is empty or zero.
func set[T comparable](s settings, name string, value T) {
	if value != *new(T) {
		s[name] = fmt.Sprint(value)
	}
}

func sorted[T ~string](items []T) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = string(item)
	}
	slices.Sort(texts)
	return strings.Join(texts, ", ")
}

// settingsOf has all of a pack's data but permissions, and words for people.
func settingsOf(p *pack.Pack) settings {
	s := settings{}
	set(s, "owner_role", p.OwnerRole)
	set(s, "key_levels", strings.Join(p.KeyLevelOrder(), ", "))
	set(s, "sign_out_on_role_change", p.SignOutOnRoleChange)
	set(s, "everyone_group", p.EveryoneGroup)
	set(s, "default_plan", p.DefaultPlan)
	set(s, "business: backend_attributes", sorted(p.Business.BackendAttributes))
	for name, role := range p.Roles {
		prefix := "role " + name + ": "
		set(s, prefix+"held by", []string{"people", "people and keys", "keys"}[role.APIKey])
		assigns := sorted(role.MayAssign)
		if role.MayAssign == nil && name == p.OwnerRole {
			assigns = "every role"
		}
		set(s, prefix+"may_assign", assigns)
		set(s, prefix+"key_level", p.KeyLevelOf(name))
		set(s, prefix+"expires_after", role.ExpiresAfter)
		set(s, prefix+"activity", sorted(role.Activity))
	}
	for _, r := range p.Routes {
		needs := r.Action
		if r.Public {
			needs = "public"
		} else if r.SignedIn {
			needs = "signed_in"
		}
		if r.Resource != "" {
			needs += " on a " + r.Resource
		}
		if r.EncodedSlash != "" {
			needs += ", with encoded slashes in " + r.EncodedSlash
		}
		if len(r.Ignore) > 0 {
			needs += ", ignoring " + sorted(r.Ignore)
		}
		set(s, "route "+strings.Join(strings.Fields(r.Match), " "), needs)
	}
	for name, t := range p.Resources {
		set(s, "resource type "+name, "levels ["+strings.Join(t.LevelNames(), ", ")+"]")
		set(s, "resource type "+name+": ownerless", t.Ownerless)
		set(s, "resource type "+name+": backend_attributes", sorted(t.BackendAttributes))
	}
	for name, plan := range p.Plans {
		set(s, "plan "+name, "features ["+sorted(plan.Features)+"]")
		for role, seats := range plan.Seats {
			s["plan "+name+": seats for "+role] = fmt.Sprint(seats)
		}
	}
	return s
}
