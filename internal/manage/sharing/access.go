package sharing

import (
	"context"
	"time"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/decision/sharelevel"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/platform/postgres"
)

// Access is what one member may do with a resource, and why.
type Access struct {
	UserID    string                  `json:"user_id"`
	Role      string                  `json:"role"`
	Actions   []string                `json:"actions" nullable:"false" doc:"What the policy allows."`
	Reason    string                  `json:"reason" doc:"The policy's, for the first of the actions."`
	Level     string                  `json:"level,omitempty"`
	Via       sharelevel.AccessSource `json:"via" enum:"owner,grant,group,policy" doc:"What gives the level. With policy there is none, and a role, override or rule gives the access."`
	GroupID   string                  `json:"group_id,omitempty"`
	Inherited *Ref                    `json:"inherited_from,omitempty" doc:"The ancestor that is owned or granted."`
	ExpiresAt time.Time               `json:"expires_at,omitzero" required:"false"`
}

// Access lists the members who may take an action on a resource, or with no action any that its type names.
func (s *Service) Access(ctx context.Context, c *manage.Caller, business directory.BusinessRef, ref Ref, action string, request page.Request) (page.Page[Access], error) {
	return manage.Read(ctx, s.Gate, c, business, anyMember, func(op *manage.Op) (none page.Page[Access], _ error) {
		if _, err := findFor(ctx, op, ref, pack.GrantsRead); err != nil {
			return none, err
		}
		actions := []string{action}
		if action == "" {
			actions = op.Policy().SharedActions(ref.Type)
		}
		question := policy.Input{Business: policy.Business{ID: op.BusinessID()}, Action: action, Resource: policy.Resource{Type: ref.Type, ID: ref.ID}}
		found, err := op.Evaluator().MembersWithAccess(ctx, op.Tx, question, actions, decision.PageRequest(request))
		if err != nil {
			return none, err
		}
		result := page.Page[Access]{Items: []Access{}}
		if found.Next != "" {
			result.NextCursor = &found.Next
		}
		for i := range found.Items {
			result.Items = append(result.Items, describeAccess(&found.Items[i], ref))
		}
		return result, nil
	})
}

func describeAccess(a *decision.MemberAccess, ref Ref) Access {
	access := Access{UserID: a.UserID, Role: a.Role, Actions: a.Actions, Reason: a.Reason, Level: a.Level, Via: a.Source}
	if a.On != nil && a.On.Ref != ref {
		access.Inherited = &a.On.Ref
	}
	if a.Grant != nil {
		access.ExpiresAt = a.Grant.ExpiresAt
	}
	if a.Source == sharelevel.ByGroup {
		access.GroupID = a.Grant.Grantee
	}
	return access
}

// Resources lists those of a type of which the caller may see who has access.
func (s *Service) Resources(ctx context.Context, c *manage.Caller, business directory.BusinessRef, resourceType string, request page.Request) (page.Page[Ref], error) {
	return manage.Read(ctx, s.Gate, c, business, anyMember, func(op *manage.Op) (result page.Page[Ref], _ error) {
		if op.IsOperator() {
			return page.ByPosition(request, func(skip int64, most int) ([]Ref, error) {
				return postgres.All[Ref](ctx, op.Tx, `select type, id from postern.resources where type = $1 and key > 0 order by key offset $2 limit $3`, resourceType, skip, most)
			})
		}
		found, err := op.Evaluator().ResourcesOf(ctx, op.Tx, op.Identity(), op.Membership(), resourceType, pack.GrantsRead, decision.PageRequest(request))
		if err != nil {
			return page.Page[Ref]{}, err
		}
		if found.Next != "" {
			result.NextCursor = &found.Next
		}
		for _, r := range found.Items {
			result.Items = append(result.Items, r.Ref)
		}
		return result, nil
	})
}

// MayShare reports whether the caller may change the grants on a resource.
func (s *Service) MayShare(ctx context.Context, c *manage.Caller, business directory.BusinessRef, ref Ref) (bool, error) {
	return manage.Read(ctx, s.Gate, c, business, anyMember, func(op *manage.Op) (bool, error) {
		t, err := find(ctx, op, ref)
		if err != nil {
			return false, err
		}
		return op.MayOn(ctx, pack.GrantsManage, t.Resource)
	})
}
