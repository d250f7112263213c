package pack

import "slices"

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

// PlanName is the plan that applies to a business that has stored the given one.
func (p *Pack) PlanName(stored string) string {
	if stored == "" {
		return p.DefaultPlan
	}
	return stored
}

// PlanIncludes reports whether a plan has a feature. Without plans everything is
// on, but a plan that the pack has dropped has nothing.
func (p *Pack) PlanIncludes(stored string, feature Feature) bool {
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
