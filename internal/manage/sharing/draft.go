package sharing

import (
	"cmp"
	"errors"
	"slices"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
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

// entry is the resource of one write.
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

// withIndex makes a problem say which of several writes it is about.
func (d *draft) withIndex(i int, err error) error {
	fault, isProblem := errors.AsType[*problem.Error](err)
	if !isProblem || len(d.entries) == 1 {
		return err
	}
	return problem.New(fault.Code, "resources.%d: %s", i, fault.Detail)
}

// addEntries keeps a copy of each resource that is in the tree, and adds the new ones to it.
func (d *draft) addEntries(tree map[Ref]*directory.Resource, writes []Registration) error {
	seen := make(map[Ref]bool, len(writes))
	for i, w := range writes {
		if seen[w.Ref] {
			return d.withIndex(i, problem.New(problem.BadRequest, "%s is in the list twice", entityID(w.Ref)))
		}
		seen[w.Ref] = true
		e := &d.entries[i]
		if stored := tree[w.Ref]; stored != nil {
			e.before = new(*stored)
			e.depthBefore = depthOf(stored)
		} else {
			tree[w.Ref] = &directory.Resource{Ref: w.Ref}
		}
		e.after = tree[w.Ref]
		e.confirms = w.Attributes != nil && d.op.IsOperator()
	}
	return nil
}

func tooDeep() error {
	return problem.New(problem.BadRequest, "a resource would have more ancestors than the limit of %d", directory.MaxAncestors)
}

// checkShape refuses cycles, and written resources that are too deep. [draft.checkDescendants] does so for what lies below them.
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
		details.Fields = append(details.Fields, "owner")
		details.From = before.Owner
		details.To = e.after.Owner
	}
	if before.Parent != e.after.Parent {
		details.Fields = append(details.Fields, "parent")
		if e.after.Parent != nil {
			details.Parent = entityID(e.after.Parent.Ref)
		}
	}
	attributesDiffer := before.Attributes.String() != e.after.Attributes.String()
	newlyConfirmed := e.confirms && len(before.Unconfirmed) > 0
	if attributesDiffer || newlyConfirmed {
		details.Fields = append(details.Fields, "attributes")
	}
	return details
}

// checkWrites checks what needs nothing that is stored.
func (d *draft) checkWrites(writes []Registration) error {
	for i := range writes {
		if err := checkWrite(d.op.Pack, &writes[i]); err != nil {
			return d.withIndex(i, err)
		}
	}
	return nil
}

func checkWrite(pk *pack.Pack, w *Registration) error {
	if len(w.Attributes) > maxAttributes {
		return problem.New(problem.BadRequest, "attributes is larger than the limit of 16 KiB")
	}
	if err := checkRef(pk, w.Ref); err != nil {
		return err
	}
	if w.Parent.Value != nil {
		return checkRef(pk, *w.Parent.Value)
	}
	return nil
}

// apply makes the writes on a tree, which has the registered resources that they name. A parent may also be among
// the writes, in any order. members has the user id of each named owner who is a current member.
func (d *draft) apply(writes []Registration, tree map[Ref]*directory.Resource, members map[string]string) error {
	if err := d.addEntries(tree, writes); err != nil {
		return err
	}
	for i := range writes {
		if err := d.applyOne(d.entries[i].after, &writes[i].ResourceRequest, tree, members); err != nil {
			return d.withIndex(i, err)
		}
	}
	return nil
}

func (d *draft) applyOne(r *directory.Resource, in *ResourceRequest, tree map[Ref]*directory.Resource, members map[string]string) error {
	kind := d.op.Pack.Resources[r.Type]
	if kind.Ownerless && in.Owner.Value != nil {
		return problem.New(problem.BadRequest, "a %s has no owner: leave owner out, and grant a level instead", r.Type)
	}
	if in.Attributes != nil {
		attributes, err := field.KeepBackendAttributes(d.op, kind.BackendAttributes, r.Attributes, in.Attributes)
		if err != nil {
			return err
		}
		r.Attributes = attributes
	}
	if in.Parent.Given {
		if err := setParent(r, in.Parent.Value, tree); err != nil {
			return err
		}
	}
	if in.Owner.Given {
		return setOwner(r, in.Owner.Value, members)
	}
	return nil
}

func setParent(r *directory.Resource, parent *Ref, tree map[Ref]*directory.Resource) error {
	if parent == nil {
		r.Parent = nil
		return nil
	}
	if tree[*parent] == nil {
		return problem.New(problem.NotFound, "the parent %s is not registered", entityID(*parent))
	}
	r.Parent = tree[*parent]
	return nil
}

func setOwner(r *directory.Resource, owner *string, members map[string]string) error {
	if owner == nil {
		r.Owner = ""
		return nil
	}
	if r.Owner != "" && *owner == r.Owner {
		return nil // An owner who has left can be named again.
	}
	if members[*owner] == "" {
		return problem.New(problem.NotFound, "the owner %.100q is not a member", *owner)
	}
	r.Owner = members[*owner]
	return nil
}
