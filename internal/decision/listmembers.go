package decision

import (
	"context"
	"errors"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/decision/sharelevel"
	"github.com/postern/postern/internal/platform/cursor"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

const (
	membersAtOnce = 250
	// maxMembersExamined ends a page early, with a cursor, where few of many members have access.
	maxMembersExamined = 5000
)

// MemberAccess is one member's access to a resource.
type MemberAccess struct {
	sharelevel.EffectiveLevel

	UserID, Auth0ID, Role string
	// Actions are those of the question that the member may take, and Reason is the policy's for the first.
	Actions []string
	Reason  string
}

// AllowedMembers lists the members of the request's business whom [Decider.Decide] would allow its action. It is for a decide key.
func (d *Decider) AllowedMembers(ctx context.Context, r *Request, page PageRequest) (Verdict, Page[MemberAccess]) {
	var result Page[MemberAccess]
	verdict := d.run(ctx, r, func(e Evaluator, ev *Evaluation) (err error) {
		if err := e.RequireDecideKey(ctx, r.Caller); err != nil {
			return err
		}
		business, ok := r.Business.Resolve()
		if !ok {
			return ErrNoMembership
		}
		ev.Input, ev.Reason = r.input(), "the key may ask about members"
		ev.Input.Business.ID = business
		if err := e.Policy.CheckResourceType(&ev.Input); err != nil {
			return Refuse(Forbidden, err.Error()) // To a search, a wrong type is a list of nobody.
		}
		result, err = e.MembersWithAccess(ctx, e.directory.In(business), ev.Input, []string{r.Action}, page)
		return err
	})
	return verdict, result
}

// MembersWithAccess lists, in order of id, the members of the question's business who may
// take any of the actions on its resource. They are judged as a decide key's subjects are, with no token.
func (e Evaluator) MembersWithAccess(ctx context.Context, source postgres.Reader, question policy.Input, actions []string, page PageRequest) (Page[MemberAccess], error) {
	ref, registered := e.registeredRef(&question)
	list := cursor.List("members " + string(question.Business.ID) + ref.Type + "/" + ref.ID + " " + question.Action)
	after, err := pageStart(page, list, ident.ParseUUID)
	if err != nil {
		return Page[MemberAccess]{}, err
	}
	p := pager[MemberAccess]{list: list, size: page.Size(), maxExamined: maxMembersExamined}
	for {
		users, err := directory.Members(ctx, source, after, membersAtOnce)
		if err != nil || len(users) == 0 {
			return p.Page, err
		}
		members, grantees := e.resolveMembers(users, question.Business.ID)
		var found map[directory.Ref]*directory.Resource
		if registered {
			if found, err = directory.ReadResources(ctx, source, []directory.Ref{ref}, grantees); found[ref] == nil {
				return Page[MemberAccess]{}, err
			}
		}
		for _, m := range members {
			access, err := e.accessOf(ctx, &m, question, found[ref], actions)
			if after = access.UserID; err != nil {
				return Page[MemberAccess]{}, err
			}
			if !p.offer(access, len(access.Actions) > 0, after) {
				return p.Page, nil
			}
		}
	}
}

// resolvedMember is a user, with their membership if that is active.
type resolvedMember struct {
	id       Identity
	member   *directory.Membership
	grantees sharelevel.Grantees
}

func (e Evaluator) resolveMembers(users []*directory.Principal, business ident.BusinessID) (all []resolvedMember, grantees []string) {
	listed := map[string]bool{}
	for _, user := range users {
		a := resolvedMember{id: Identity{kind: policy.User, Principal: user}}
		a.member, _ = e.ResolveMembership(&a.id, directory.RefTo(business)) // One who is refused has no access.
		a.grantees = e.GranteesOf(&a.id, a.member)
		for _, grantee := range a.grantees.IDs() {
			if !listed[grantee] {
				listed[grantee], grantees = true, append(grantees, grantee)
			}
		}
		all = append(all, a)
	}
	return all, grantees
}

func (e Evaluator) accessOf(ctx context.Context, m *resolvedMember, in policy.Input, r *directory.Resource, actions []string) (MemberAccess, error) {
	access := MemberAccess{UserID: m.id.Principal.UserID, Auth0ID: m.id.Principal.Auth0ID}
	if m.member == nil {
		return access, nil
	}
	access.Role = m.member.Role
	if e.setSubject(&m.id, m.member, &in); r != nil {
		access.EffectiveLevel, _ = e.setResource(&in, m.grantees, r) // It is there.
	}
	if access.Level == "" {
		access.EffectiveLevel = sharelevel.EffectiveLevel{Source: sharelevel.ByRoleOrRule}
	}
	for _, in.Action = range actions {
		reason, err := e.ask(ctx, &in)
		if err := errors.Join(ctx.Err(), e.unlessFailed(unlessForbidden(err))); err != nil {
			return access, err
		}
		if err == nil {
			if access.Actions = append(access.Actions, in.Action); len(access.Actions) == 1 {
				access.Reason = reason
			}
		}
	}
	return access, nil
}
