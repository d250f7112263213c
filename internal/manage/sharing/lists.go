package sharing

import (
	"context"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage"
)

// whoMay lists the members who may take an action on a resource, or with no action any that its type names.
func whoMay(ctx context.Context, op *manage.Op, ref directory.Ref, action string, page decision.PageRequest) (decision.Page[decision.MemberAccess], error) {
	actions := []string{action}
	if action == "" {
		actions = op.Policy().SharedActions(ref.Type)
	}
	question := policy.Input{Business: policy.Business{ID: op.BusinessID()}, Action: action, Resource: policy.Resource{Type: ref.Type, ID: ref.ID}}
	return op.Evaluator().MembersWithAccess(ctx, op.Tx, question, actions, page)
}

// visibleResources lists those of a type on which a member may take an action.
func visibleResources(ctx context.Context, op *manage.Op, resourceType, action string, page decision.PageRequest) (decision.Page[decision.VisibleResource], error) {
	return op.Evaluator().ResourcesOf(ctx, op.Tx, op.Identity(), op.Membership(), resourceType, action, page)
}

// sharedActions is the actions that a listed type's levels and `actions` name.
func sharedActions(op *manage.Op, resourceType string) []string {
	return op.Policy().SharedActions(resourceType)
}
