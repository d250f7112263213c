package policy

import (
	"fmt"
	"slices"

	"github.com/postern/postern/internal/decision/policy/flow"
	"github.com/postern/postern/internal/decision/policy/packrego"
)

// CheckResourceType refuses a resource that has an id and no type, or a type that is not the action's,
// where the type that was meant would be looked up, or a `deny` tests for it.
func (p *Policy) CheckResourceType(in *Input) error {
	if err := p.actionTypes.check(in.Action, &in.Resource); err != nil {
		return err
	}
	meant, slipped := p.actionTypes.meantDenied(in.Action, &in.Resource)
	if !slipped || !p.readSet(in).own.reaches([]string{"resource", "type"}) {
		return nil
	}
	if in.Resource.Type == "" {
		return fmt.Errorf("the resource has an id and no type: %.100s is for the type %s", in.Action, meant)
	}
	return fmt.Errorf("there is no resource type %.100q: did you mean %s?", in.Resource.Type, meant)
}

// ReadsContext reports whether a rule for the input's action may read a field of the context by its name.
// A rule that only hands on the whole context, or the whole input, does not.
func (p *Policy) ReadsContext(in *Input, field string) bool {
	return slices.Contains(p.contextFields, field) && p.readSet(in).own.reaches([]string{"context", field})
}

func contextFieldsOf(facts *flow.Facts) []string {
	var names []string
	for _, read := range facts.Reads {
		if name, isString := packrego.StringOf(read.Key); isString && slices.Contains(read.Parents, "input.context") {
			names = append(names, name)
		}
	}
	return sortedSet(names)
}

// CheckBlank refuses a question in which the resource, or a part of it, was sent empty or null, wherever that
// could be allowed when the resource that was meant is not: where it would be looked up, or a rule reads that part.
func (p *Policy) CheckBlank(in *Input, part Unknown) error {
	lacksRegisteredType := in.Resource.Type == "" && p.actionTypes.typesFor(in.Action) != nil
	isRegistered := p.Pack.IsRegisteredType(in.Resource.Type) || lacksRegisteredType
	if !isRegistered && !p.readSet(in).own.reaches(part.Path()) {
		return nil
	}
	return fmt.Errorf("%v is empty or null: give it a value, or leave it out to ask about the whole type", part)
}
