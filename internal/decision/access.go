package decision

import (
	"context"
	"errors"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/decision/sharelevel"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

const (
	membersAtOnce = 250
	// maxMembersExamined ends a page early, with a cursor, where few of many members have access.
	maxMembersExamined = 5000
)

// Access is one member's access to a resource.
type Access struct {
	sharelevel.Standing

	UserID, Auth0ID, Role string
	// Actions are those of the question that the member may take, and Reason is the policy's for the first.
	Actions []string
	Reason  string
}

// Subjects lists the members of the request's business whom [Decider.Decide] would allow its action. It is for a decide key.
func (d *Decider) Subjects(ctx context.Context, r *Request, page PageRequest) (Verdict, Page[Access]) {
	var result Page[Access]
	verdict := d.conclude(ctx, r, func(j Judge, t *Trial) (err error) {
		if err := j.RequireDecideKey(ctx, r.Caller); err != nil {
			return err
		}
		business, ok := ident.ParseUUID(r.Business)
		if !ok {
			return ErrNoMembership
		}
		t.Input, t.Reason = r.input(), "the key may ask about members"
		t.Input.Business.ID = business
		if err := j.Policy.CheckResourceType(&t.Input); err != nil {
			return Refuse(Forbidden, err.Error()) // To a search, a wrong type is a list of nobody.
		}
		result, err = j.WhoMay(ctx, j.directory.In(business), t.Input, []string{r.Action}, page)
		return err
	})
	return verdict, result
}

// WhoMay lists, in order of id, the members of the question's business who may
// take any of the actions on its resource. They are judged as a decide key's subjects are, with no token.
func (j Judge) WhoMay(ctx context.Context, source postgres.Reader, question policy.Input, actions []string, page PageRequest) (Page[Access], error) {
	ref, registered := j.wanted(&question)
	list := "members " + question.Business.ID + ref.Type + "/" + ref.ID + " " + question.Action
	after, err := pageStart(page, list, ident.ParseUUID)
	if err != nil {
		return Page[Access]{}, err
	}
	p := pager[Access]{list: list, size: page.Size(), patience: maxMembersExamined}
	for {
		users, err := directory.Members(ctx, source, after, membersAtOnce)
		if err != nil || len(users) == 0 {
			return p.Page, err
		}
		members, grantees := j.admitAll(users, question.Business.ID)
		var found map[directory.Ref]*directory.Resource
		if registered {
			if found, err = directory.ReadResources(ctx, source, []directory.Ref{ref}, grantees); found[ref] == nil {
				return Page[Access]{}, err
			}
		}
		for _, m := range members {
			access, err := j.accessOf(ctx, &m, question, found[ref], actions)
			if after = access.UserID; err != nil {
				return Page[Access]{}, err
			}
			if !p.offer(access, len(access.Actions) > 0, after) {
				return p.Page, nil
			}
		}
	}
}

// admitted is a user, with their membership if that is active.
type admitted struct {
	id     Identity
	member *directory.Membership
	holder sharelevel.Holder
}

func (j Judge) admitAll(users []*directory.Principal, business string) (all []admitted, grantees []string) {
	listed := map[string]bool{}
	for _, user := range users {
		a := admitted{id: Identity{kind: policy.User, Principal: user}}
		a.member, _ = j.Admit(&a.id, business) // One who is refused has no access.
		a.holder = j.HolderOf(&a.id, a.member)
		for _, grantee := range a.holder {
			if !listed[grantee] {
				listed[grantee], grantees = true, append(grantees, grantee)
			}
		}
		all = append(all, a)
	}
	return all, grantees
}

func (j Judge) accessOf(ctx context.Context, m *admitted, in policy.Input, r *directory.Resource, actions []string) (Access, error) {
	access := Access{UserID: m.id.Principal.UserID, Auth0ID: m.id.Principal.Auth0ID}
	if m.member == nil {
		return access, nil
	}
	access.Role = m.member.Role
	if j.describe(&m.id, m.member, &in); r != nil {
		access.Standing, _ = j.place(&in, m.holder, r) // It is there.
	}
	if access.Level == "" {
		access.Standing = sharelevel.Standing{Ground: sharelevel.ByRoleOrRule}
	}
	for _, in.Action = range actions {
		reason, err := j.ask(ctx, &in)
		if err := errors.Join(ctx.Err(), j.unlessFailed(unlessForbidden(err))); err != nil {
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
