package decision

import (
	"slices"

	"github.com/postern/postern/internal/decision/directory"
)

var (
	// ErrNoMembership has one text for a business that does not exist and for one that the caller is not in.
	ErrNoMembership = Refuse(NoMembership, "the caller has no current membership of that business: ask its owner for an invitation")

	errNoOrg       = Refuse(NoMembership, "the caller has no current membership of a business linked to the token's org_id")
	errWhichOne    = Refuse(BusinessRequired, "the caller belongs to several businesses: name one in X-Business-Id")
	errDisagree    = Refuse(BusinessRequired, "the request names more than one business: the path, X-Business-Id, the body and the token's org_id must agree")
	errEmptyHeader = Refuse(BusinessRequired, "X-Business-Id is empty: give it the business's id, or leave it out")
)

// selectBusiness finds the caller's current membership of the business that a request names, in any number of places.
// Where it names none, that is the caller's only one.
func (e Evaluator) selectBusiness(id *Identity, refs ...directory.BusinessRef) (*directory.Membership, error) {
	named, err := agreedRef(refs)
	if err != nil {
		return nil, err
	}
	org := id.orgID()
	if named == "" && org == "" && slices.Contains(refs, directory.EmptyHeader) {
		return nil, errEmptyHeader // The caller's only business may not be the one that was meant.
	}

	var selected *directory.Membership
	memberships := id.memberships()
	now := e.now()
	for i := range memberships {
		m := &memberships[i]
		if !selects(m, named, org) || m.Expired(now) {
			continue
		}
		if selected != nil {
			return nil, errWhichOne
		}
		selected = m
	}
	switch {
	case selected == nil && org != "":
		return nil, errNoOrg
	case selected == nil:
		return nil, ErrNoMembership
	case org != "" && named != "" && !named.Names(selected.Business.ID):
		return nil, errDisagree
	}
	return selected, nil
}

// agreedRef is the one business that all places name. It is empty where none does.
func agreedRef(refs []directory.BusinessRef) (directory.BusinessRef, error) {
	var named directory.BusinessRef
	for _, ref := range refs {
		if ref == "" || ref == directory.EmptyHeader {
			continue
		}
		if named != "" && !named.Agrees(ref) {
			return "", errDisagree
		}
		named = ref
	}
	return named, nil
}

func selects(m *directory.Membership, named directory.BusinessRef, org string) bool {
	if org != "" {
		return org == m.Business.OrgID // An organization's token opens only its own business.
	}
	return named == "" || named.Names(m.Business.ID)
}
