package policy

import (
	"fmt"
	"slices"
)

// unconfirmedReason says why the rules cannot decide on an input, and is empty where they can.
//
// A pack may list a name under backend_attributes after a value was stored. A member may have written that value,
// so it cannot be trusted. An operator may have, before Postern kept track, so it cannot be ignored either.
func (p *Policy) unconfirmedReason(in *Input) string {
	if len(in.Business.Unconfirmed) == 0 && len(in.Resource.Unconfirmed) == 0 {
		return ""
	}
	const reason = "the %s's stored attribute %s is for the app's backend to set, and no operator key has written it: write the attributes again with one"
	if name := p.firstRead(in, "business", p.Pack.Business.BackendAttributes, in.Business.Unconfirmed); name != "" {
		return fmt.Sprintf(reason, "business", name)
	}
	if name := p.firstRead(in, "resource", p.Pack.Resources[in.Resource.Type].BackendAttributes, in.Resource.Unconfirmed); name != "" {
		return fmt.Sprintf(reason, "resource", name)
	}
	return ""
}

// firstRead finds a backend attribute that is unconfirmed, and that a rule for the input's action can read.
func (p *Policy) firstRead(in *Input, part string, backend, unconfirmed []string) string {
	for _, name := range backend {
		if slices.Contains(unconfirmed, name) && p.readSet(in).own.reaches([]string{part, "attributes", name}) {
			return name
		}
	}
	return ""
}
