package decision

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
)

var (
	// One text for a business that does not exist and for one that the caller is not in.
	ErrNoMembership = Refuse(NoMembership, "the caller has no current membership of that business: ask its owner for an invitation")
	errNoOrg        = Refuse(NoMembership, "the caller has no current membership of a business linked to the token's org_id")
	errWhichOne     = Refuse(BusinessRequired, "the caller belongs to several businesses: name one in X-Business-Id")
	errDisagree     = Refuse(BusinessRequired, "the request names more than one business: the path, X-Business-Id, the body and the token's org_id must agree")
	errEmptyHeader  = Refuse(BusinessRequired, "X-Business-Id is empty: give it the business's id, or leave it out")
	errSignedOut    = Refuse(Reauthenticate, "the member was signed out after this login: sign in again")
	errSuspended    = Refuse(Suspended, "the membership is suspended: ask the business's owner")
	errNoTeam       = Refuse(PlanRequired, "the business's plan does not include a team: its owner can upgrade it")
)

// ResolveMembership finds the caller's active membership of the business that the request
// names, in any number of places. No policy can undo its refusals.
func (e Evaluator) ResolveMembership(id *Identity, named ...string) (*directory.Membership, error) {
	m, err := e.selectBusiness(id, named)
	if err != nil {
		return nil, err
	}
	switch err = CheckRole(e.Policy.Pack, m.Role, m.Business.Plan, id.kind == policy.APIKey, id.Principal.UserID != ""); {
	case id.signedOutOf(*m):
		err = errSignedOut
	case m.Suspended:
		err = errSuspended
	}
	if refusal, refused := errors.AsType[*Refusal](err); refused {
		return nil, &Refusal{Code: refusal.Code, Reason: refusal.Reason, DeniedMembership: DeniedMembership{m.Business.ID, m.Role}}
	}
	return m, err
}

// CheckRole refuses a role that the pack or the plan does not have for a key, for a person, or for a personal key, which is both.
func CheckRole(pk *pack.Pack, role, plan string, isKey, isPerson bool) error {
	switch {
	case isKey && !pk.ForKeys(role):
		return Refuse(Forbidden, fmt.Sprintf("the pack does not let an API key hold the role %s", role))
	case isPerson && !pk.ForPeople(role):
		return Refuse(Forbidden, fmt.Sprintf("the pack has no role %s for people: give the member another", role))
	case role != pk.OwnerRole && !pk.PlanIncludes(plan, pack.FeatureTeam):
		return errNoTeam
	}
	return nil
}

func (id *Identity) signedOutOf(m directory.Membership) bool {
	return id.Token != nil && !m.SignedOutAt.IsZero() && id.Token.LoginAt.Unix() <= m.SignedOutAt.Unix()
}

func (e Evaluator) selectBusiness(id *Identity, named []string) (*directory.Membership, error) {
	var business, org string
	for _, name := range named {
		if name == "" || name == EmptyBusiness {
			continue
		}
		if business != "" && !strings.EqualFold(name, business) {
			return nil, errDisagree
		}
		business = name
	}
	if id.Token != nil {
		org = id.Token.OrgID
	}
	if business == "" && org == "" && slices.Contains(named, EmptyBusiness) {
		return nil, errEmptyHeader // The caller's only business may not be the one that was meant.
	}
	var all []directory.Membership
	if id.Principal != nil {
		all = id.Principal.Memberships
	}

	var chosen *directory.Membership
	now := e.now()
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
		return nil, ErrNoMembership
	case business != "" && !strings.EqualFold(business, chosen.Business.ID):
		return nil, errDisagree
	}
	return chosen, nil
}
