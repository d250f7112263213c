package sharing

import (
	"context"
	"time"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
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
	return manage.Read(ctx, s.Gate, c, business, anyMember, func(op *manage.Op) (page.Page[Access], error) {
		result := page.Page[Access]{Items: []Access{}}
		if _, err := findFor(ctx, op, ref, pack.GrantsRead); err != nil {
			return result, err
		}
		found, err := whoMay(ctx, op, ref, action, decision.PageRequest(request))
		if found.Next != "" {
			result.NextCursor = &found.Next
		}
		for _, a := range found.Items {
			item := Access{UserID: a.UserID, Role: a.Role, Actions: a.Actions, Reason: a.Reason, Level: a.Level, Via: a.Source}
			if a.On != nil && a.On.Ref != ref {
				item.Inherited = &a.On.Ref
			}
			if a.Grant != nil {
				item.ExpiresAt = a.Grant.ExpiresAt
			}
			if a.Source == sharelevel.ByGroup {
				item.GroupID = a.Grant.Grantee
			}
			result.Items = append(result.Items, item)
		}
		return result, err
	})
}

// Resources lists those of a type of which the caller may see who has access.
func (s *Service) Resources(ctx context.Context, c *manage.Caller, business directory.BusinessRef, resourceType string, request page.Request) (page.Page[Ref], error) {
	return manage.Read(ctx, s.Gate, c, business, anyMember, func(op *manage.Op) (result page.Page[Ref], _ error) {
		if op.IsOperator() {
			return page.ByPosition(request, func(skip int64, most int) ([]Ref, error) {
				return postgres.All[Ref](ctx, op.Tx, `select type, id from postern.resources where type = $1 and key > 0 order by key offset $2 limit $3`, resourceType, skip, most)
			})
		}
		found, err := visibleResources(ctx, op, resourceType, pack.GrantsRead, decision.PageRequest(request))
		if found.Next != "" {
			result.NextCursor = &found.Next
		}
		for _, r := range found.Items {
			result.Items = append(result.Items, r.Ref)
		}
		return result, err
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
