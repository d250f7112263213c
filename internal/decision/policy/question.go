package policy

import "fmt"

// CheckResourceType refuses a resource that has an id and no type, or a type that is not the action's, where the action is for a listed type.
func (p *Policy) CheckResourceType(in *Input) error {
	return p.actionTypes.check(in.Action, &in.Resource)
}

// CheckBlank refuses a question in which the resource, or a part of it, was sent empty or null, wherever that
// could be allowed when the resource that was meant is not: where it would be looked up, or a rule reads that part.
func (p *Policy) CheckBlank(in *Input, part Unknown) error {
	isListed := p.Pack.Lists(in.Resource.Type) || in.Resource.Type == "" && p.actionTypes.of(in.Action) != nil
	if !isListed && !p.footprint(in).own.reaches(part.Path()) {
		return nil
	}
	return fmt.Errorf("%v is empty or null: give it a value, or leave it out to ask about the whole type", part)
}
