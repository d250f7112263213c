package pack

// BusinessOptions are what a business has chosen among those that the pack offers.
type BusinessOptions struct {
	// Plan is empty for the pack's default.
	Plan string
}

// BusinessRole is what a role is in one business.
type BusinessRole struct {
	Name        string
	Permissions []string
	// ForPeople and ForKeys are both false for a role that the pack does not have.
	ForPeople, ForKeys bool
	// InPlan says that the business's plan lets the role act. Without the feature `team`, only the owner's can.
	InPlan bool
}

// RoleIn is the one way for Go to learn what a role may do in a business.
func (p *Pack) RoleIn(options BusinessOptions, name string) BusinessRole {
	return BusinessRole{
		Name:        name,
		Permissions: p.Roles[name].Permissions,
		ForPeople:   p.ForPeople(name),
		ForKeys:     p.ForKeys(name),
		InPlan:      name == p.OwnerRole || p.PlanIncludes(options.Plan, FeatureTeam),
	}
}

// Has reports whether the role, plus what overrides grant and minus what they revoke, covers an action.
// The base Rego has the same rule, and adds the pack's own rules to it.
func (r BusinessRole) Has(action string, granted, revoked []string) bool {
	if AnyCovers(revoked, action) {
		return false
	}
	return AnyCovers(r.Permissions, action) || AnyCovers(granted, action)
}
