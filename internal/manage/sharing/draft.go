package sharing

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/field"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/strictjson"
)

const maxAttributes = 16 << 10

// ResourceRequest is what a write says of a resource. What it leaves out stays as it is.
type ResourceRequest struct {
	Owner      field.Nullable[string] `json:"owner" required:"false" nullable:"true" doc:"A member's user_id or Auth0 id. Null for none."`
	Parent     field.Nullable[Ref]    `json:"parent" required:"false"`
	Attributes strictjson.Object      `json:"attributes,omitempty" doc:"They are replaced whole."`
}

// Registration is one resource of a bulk write.
type Registration struct {
	Ref
	ResourceRequest
}

// A draft is the tree as some writes would leave it. Nothing is stored before [draft.save].
type draft struct {
	op      *manage.Op
	entries []entry
}

type entry struct {
	// before is a copy, and nil for a new resource.
	before, after *directory.Resource
	depthBefore   int
	// confirms says that an operator sent the attributes.
	confirms bool
	// saved says that [draft.save] changed something.
	saved bool
}

func (e *entry) moved() bool { return e.before == nil || e.before.Parent != e.after.Parent }

// depthOf counts the ancestors, and goes one past the limit.
func depthOf(r *directory.Resource) int {
	depth := 0
	for at := r.Parent; at != nil && depth <= directory.MaxAncestors; at = at.Parent {
		depth++
	}
	return depth
}

// withIndex says which of several writes is at fault.
func (d *draft) withIndex(i int, err error) error {
	if fault, known := err.(*problem.Error); known && len(d.entries) > 1 { //nolint:errorlint // It was made just now.
		fault.Detail = fmt.Sprintf("resources.%d: %s", i, fault.Detail)
	}
	return err
}

func (d *draft) addEntries(tree map[Ref]*directory.Resource, writes []Registration) error {
	seen := make(map[Ref]bool, len(writes))
	for i, w := range writes {
		if seen[w.Ref] {
			return d.withIndex(i, problem.New(problem.BadRequest, "%s is in the list twice", entityID(w.Ref)))
		}
		if seen[w.Ref] = true; tree[w.Ref] == nil {
			tree[w.Ref] = &directory.Resource{Ref: w.Ref}
		} else {
			d.entries[i] = entry{before: new(*tree[w.Ref]), depthBefore: depthOf(tree[w.Ref])}
		}
		d.entries[i].after = tree[w.Ref]
		d.entries[i].confirms = w.Attributes != nil && d.op.IsOperator()
	}
	return nil
}

func place(op *manage.Op, r *directory.Resource, p *ResourceRequest, tree map[Ref]*directory.Resource, members map[string]string) error {
	kind := op.Pack.Resources[r.Type]
	if kind.Ownerless && p.Owner.Value != nil {
		return problem.New(problem.BadRequest, "a %s has no owner: leave owner out, and grant a level instead", r.Type)
	}
	if p.Attributes != nil {
		attributes, err := field.KeepBackendAttributes(op, kind.BackendAttributes, r.Attributes, p.Attributes)
		if err != nil {
			return err
		}
		r.Attributes = attributes
	}
	if p.Parent.Given {
		if r.Parent = nil; p.Parent.Value != nil {
			if r.Parent = tree[*p.Parent.Value]; r.Parent == nil {
				return problem.New(problem.NotFound, "the parent %s is not registered", entityID(*p.Parent.Value))
			}
		}
	}
	switch owner := p.Owner.Value; {
	case !p.Owner.Given || owner != nil && *owner != "" && *owner == r.Owner:
	case owner == nil:
		r.Owner = ""
	case members[*owner] == "":
		return problem.New(problem.NotFound, "the owner %.100q is not a member", *owner)
	default:
		r.Owner = members[*owner]
	}
	return nil
}

func tooDeep() error {
	return problem.New(problem.BadRequest, "a resource would have more ancestors than the limit of %d", directory.MaxAncestors)
}

func (d *draft) checkShape() error {
	for i, e := range d.entries {
		if slices.Contains(slices.Collect(e.after.Parent.Lineage()), e.after) {
			return d.withIndex(i, problem.New(problem.Conflict, "%s would be its own ancestor, and parents cannot form a cycle", entityID(e.after.Ref)))
		}
	}
	for i, e := range d.entries {
		if e.moved() && depthOf(e.after) > directory.MaxAncestors {
			return d.withIndex(i, tooDeep())
		}
	}
	return nil
}

// details are the owner and the parent where they are new. Attributes may be private, and stay out.
func (e *entry) details() audit.Details {
	var details audit.Details
	before := cmp.Or(e.before, &directory.Resource{})
	if before.Owner != e.after.Owner {
		details.Fields, details.From, details.To = append(details.Fields, "owner"), before.Owner, e.after.Owner
	}
	if before.Parent != e.after.Parent {
		if details.Fields = append(details.Fields, "parent"); e.after.Parent != nil {
			details.Parent = entityID(e.after.Parent.Ref)
		}
	}
	if before.Attributes.String() != e.after.Attributes.String() || e.confirms && len(before.Unconfirmed) > 0 {
		details.Fields = append(details.Fields, "attributes")
	}
	return details
}
