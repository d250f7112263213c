package pack

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
)

// Role is what a member or an API key with it may do, and who may have it.
// Its permissions in a business are read through [Pack.RoleIn].
type Role struct {
	Title        string        `yaml:"title"`
	Description  string        `yaml:"description"`
	Permissions  []string      `yaml:"permissions"`
	APIKey       KeyUse        `yaml:"api_key"`
	MayAssign    []string      `yaml:"may_assign"`
	KeyLevel     string        `yaml:"key_level"`
	ExpiresAfter time.Duration `yaml:"expires_after"`
	Activity     []string      `yaml:"activity"`
}

// KeyUse says whether a role is for people, for API keys, or for both.
type KeyUse uint8

// The values of `api_key`: false, true and only.
const (
	PeopleOnly KeyUse = iota
	PeopleAndKeys
	KeysOnly
)

// UnmarshalYAML reads true, false or only.
func (k *KeyUse) UnmarshalYAML(node *yaml.Node) error {
	i := slices.Index([]string{"false", "true", "only"}, strings.ToLower(node.Value))
	if i < 0 {
		return fmt.Errorf("line %d: api_key must be true, false or only", node.Line)
	}
	*k = KeyUse(i)
	return nil
}

// ForPeople reports whether a member may hold the role.
func (p *Pack) ForPeople(role string) bool {
	r, known := p.Roles[role]
	return known && r.APIKey != KeysOnly
}

// ForKeys reports whether an API key may hold the role.
func (p *Pack) ForKeys(role string) bool { return p.Roles[role].APIKey != PeopleOnly }

// MayAssign reports whether someone with the assigner's role may hand out, and act on, another role.
func (p *Pack) MayAssign(assigner, role string) bool {
	assignable := p.Roles[assigner].MayAssign
	if assignable == nil {
		return assigner == p.OwnerRole
	}
	return slices.Contains(assignable, role)
}

// RoleTitle is a role's name for people.
func (p *Pack) RoleTitle(role string) string { return cmp.Or(p.Roles[role].Title, role) }

// RoleNames lists the roles in order.
func (p *Pack) RoleNames() []string { return slices.Sorted(maps.Keys(p.Roles)) }

// GoesFurther reports whether an action does more in the hands of one role than in those of another.
// A few of Postern's own actions go only as far as the role's may_assign, key_level or activity.
func (p *Pack) GoesFurther(action, role, other string) bool {
	switch action {
	case MembersInvite, MembersUpdate, MembersRemove, MembersOverride, APIKeysManage:
		return slices.ContainsFunc(p.RoleNames(), func(assigned string) bool {
			return p.MayAssign(role, assigned) && !p.MayAssign(other, assigned)
		})
	case KeyringUse:
		return p.keyLevelCount(role) > p.keyLevelCount(other)
	case ActivityRead:
		return !p.Roles[other].ActivityView().includes(p.Roles[role].ActivityView())
	}
	return false
}
