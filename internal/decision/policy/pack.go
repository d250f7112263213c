package policy

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/postern/postern/internal/decision/route"
)

// Pack is the `pack` section of a pack's data file.
type Pack struct {
	Format              int                     `yaml:"format"`
	OwnerRole           string                  `yaml:"owner_role"`
	KeyLevels           []string                `yaml:"key_levels"`
	SignOutOnRoleChange bool                    `yaml:"sign_out_on_role_change"`
	EveryoneGroup       string                  `yaml:"everyone_group"`
	Roles               map[string]Role         `yaml:"roles"`
	Routes              []route.Route           `yaml:"routes"`
	Resources           map[string]ResourceType `yaml:"resources"`
	DefaultPlan         string                  `yaml:"default_plan"`
	Plans               map[string]Plan         `yaml:"plans"`
	Business            BusinessSettings        `yaml:"business"`
	// Actions are those that only /decide and Rego use.
	Actions []string `yaml:"actions"`
}

// BusinessSettings holds what a pack says about businesses themselves.
type BusinessSettings struct {
	// BackendAttributes are the attributes that only an operator key may store.
	BackendAttributes []string `yaml:"backend_attributes"`
}

// Role is what its holders may do, and who may hold it.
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

// Plan is what a business has paid for.
type Plan struct {
	Features []Feature      `yaml:"features"`
	Seats    map[string]int `yaml:"seats"` // by role, and under TotalSeats
}

// TotalSeats is the key in [Plan.Seats] that counts all roles together.
const TotalSeats = "total"

// Feature is a part of Postern that a plan switches on.
type Feature string

// The features of Postern itself. A pack may name more for its own rules.
const (
	FeatureTeam         Feature = "team"
	FeatureKeyRotation  Feature = "key_rotation"
	FeatureActivityFeed Feature = "activity_feed"
)

// ForPeople reports whether a member may hold the role.
func (p *Pack) ForPeople(role string) bool {
	r, known := p.Roles[role]
	return known && r.APIKey != KeysOnly
}

// ForKeys reports whether an API key may hold the role.
func (p *Pack) ForKeys(role string) bool { return p.Roles[role].APIKey != PeopleOnly }

// MayAssign reports whether a holder of one role may hand out, and act on, another.
func (p *Pack) MayAssign(holder, role string) bool {
	listed := p.Roles[holder].MayAssign
	if listed == nil {
		return holder == p.OwnerRole
	}
	return slices.Contains(listed, role)
}

// Title is a role's name for people.
func (p *Pack) Title(role string) string { return cmp.Or(p.Roles[role].Title, role) }

// RoleNames lists the roles in order.
func (p *Pack) RoleNames() []string { return slices.Sorted(maps.Keys(p.Roles)) }

// PlanName is the plan that applies to a business that has stored the given one.
func (p *Pack) PlanName(stored string) string {
	if stored == "" {
		return p.DefaultPlan
	}
	return stored
}

// Includes reports whether a plan has a feature. Without plans everything is
// on, but a plan that the pack has dropped has nothing.
func (p *Pack) Includes(stored string, feature Feature) bool {
	name := p.PlanName(stored)
	return len(p.Plans) == 0 || name == "" || slices.Contains(p.Plans[name].Features, feature)
}

// Features lists what a plan includes.
func (p *Pack) Features(stored string) []Feature {
	if name := p.PlanName(stored); len(p.Plans) > 0 && name != "" {
		return append([]Feature{}, p.Plans[name].Features...)
	}
	return []Feature{FeatureTeam, FeatureKeyRotation, FeatureActivityFeed}
}

// Levels are the levels of a new keyring, highest first.
func (p *Pack) Levels() []string {
	if len(p.KeyLevels) == 0 {
		return []string{"admin", "user"}
	}
	return p.KeyLevels
}

// KeyLevelOf is a role's level, or empty if it has none. Where the pack lists no levels, every role has one.
func (p *Pack) KeyLevelOf(role string) string {
	r, known := p.Roles[role]
	switch {
	case !known || r.KeyLevel != "" || len(p.KeyLevels) > 0:
		return r.KeyLevel
	case role == p.OwnerRole:
		return p.Levels()[0]
	}
	return p.Levels()[1]
}
