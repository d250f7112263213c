package decision

import (
	"fmt"
	"strings"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
)

var (
	// One text for a business that does not exist and for one that the caller is not in.
	errNoMembership = refuse(NoMembership, "the caller has no current membership of that business: ask its owner for an invitation")
	errNoOrg        = refuse(NoMembership, "the caller has no current membership of a business linked to the token's org_id")
	errWhichOne     = refuse(BusinessRequired, "the caller belongs to several businesses: name one in X-Business-Id")
	errDisagree     = refuse(BusinessRequired, "the request names more than one business: the path, X-Business-Id, the body and the token's org_id must agree")
	errSignedOut    = refuse(Reauthenticate, "the member was signed out after this login: sign in again")
	errSuspended    = refuse(Suspended, "the membership is suspended: ask the business's owner")
	errNoTeam       = refuse(PlanRequired, "the business's plan does not include a team: its owner can upgrade it")
)

// Admit finds the caller's active membership of the business that the request
// names, in any number of places. No policy can undo its refusals.
func (d *Decider) Admit(id *Identity, named ...string) (*directory.Membership, error) {
	m, err := d.choose(id, named)
	if err != nil {
		return nil, err
	}
	pack := d.policy.Pack
	isKey := id.kind == policy.APIKey
	switch {
	case id.signedOutOf(*m):
		return nil, errSignedOut
	case m.Suspended:
		return nil, errSuspended
	case isKey && !pack.ForKeys(m.Role):
		return nil, refuse(Forbidden, fmt.Sprintf("the pack does not let an API key hold the role %s", m.Role))
	case id.Principal.UserID != "" && !pack.ForPeople(m.Role):
		return nil, refuse(Forbidden, fmt.Sprintf("the pack has no role %s for people: give the member another", m.Role))
	case m.Role != pack.OwnerRole && !pack.Includes(m.Business.Plan, policy.FeatureTeam):
		return nil, errNoTeam
	}
	return m, nil
}

func (id *Identity) signedOutOf(m directory.Membership) bool {
	return id.Token != nil && !m.SignedOutAt.IsZero() && id.Token.LoginAt.Unix() <= m.SignedOutAt.Unix()
}

func (d *Decider) choose(id *Identity, named []string) (*directory.Membership, error) {
	var business, org string
	for _, name := range named {
		if business == "" {
			business = name
		} else if name != "" && !strings.EqualFold(name, business) {
			return nil, errDisagree
		}
	}
	if id.Token != nil {
		org = id.Token.OrgID
	}
	var all []directory.Membership
	if id.Principal != nil {
		all = id.Principal.Memberships
	}

	var chosen *directory.Membership
	now := d.now()
	for i := range all {
		m := &all[i]
		// A token for an organization is good for its business alone, so one that is not linked opens none.
		wanted := org == "" && (business == "" || strings.EqualFold(business, m.Business.ID)) || org != "" && org == m.Business.OrgID
		if !wanted || m.Expired(now) {
			continue
		}
		if chosen != nil {
			return nil, errWhichOne
		}
		chosen = m
	}
	switch {
	case chosen == nil && org != "":
		return nil, errNoOrg
	case chosen == nil:
		return nil, errNoMembership
	case business != "" && !strings.EqualFold(business, chosen.Business.ID):
		return nil, errDisagree
	}
	return chosen, nil
}
