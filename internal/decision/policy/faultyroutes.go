package policy

import (
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/postern/postern/internal/decision/policy/flow"
	"github.com/postern/postern/internal/decision/policy/packrego"
)

// MeantForFaultyRoute reports whether a routed request is one that a route with an error was meant to guard.
func (p *Policy) MeantForFaultyRoute(r *Request) bool {
	for _, intent := range p.guards.Intents {
		if intent.Claims(r.Method, r.Path, r.Route) {
			return true
		}
	}
	return slices.Contains(p.guards.Closed, r.Route)
}

// NamesAnotherBusiness reports whether a parameter that was meant for {business} holds anything but the caller's business.
// Unlike {business} it does not choose among the caller's memberships, so it only ever refuses.
func (p *Policy) NamesAnotherBusiness(in *Input) bool {
	if in.Request == nil {
		return false
	}
	guard, faulty := p.guards.Business[in.Request.Route]
	if !faulty {
		return false
	}
	named := in.Request.Route.Param(in.Request.Path, guard.Param)
	if strings.EqualFold(named, string(in.Business.ID)) {
		return false
	}
	return !slices.ContainsFunc(guard.ComparedWith, func(path flow.Path) bool { return holdsText(valueAt(in, path), named) })
}

// MaybeBusiness returns the value of a parameter that may be meant for {business}. It is empty where the route has none.
func (p *Policy) MaybeBusiness(in *Input) string {
	if in.Request == nil {
		return ""
	}
	param, has := p.guards.MaybeBusiness[in.Request.Route]
	if !has {
		return ""
	}
	return in.Request.Route.Param(in.Request.Path, param)
}

// valueAt reads the input as far as a path names its keys. It is nil where nothing is there.
func valueAt(in *Input, path flow.Path) ast.Value {
	keys := path.NamedKeys()[1:] // The first is `input`.
	for i := range fields {
		if f := &fields[i]; hasPrefix(keys, f.path) {
			value, _ := f.valueIn(in) // An unreadable field names no business.
			return member(value, keys[len(f.path):])
		}
	}
	return nil
}

// holdsText reports whether a value is a text, in any letter case, or has it as a key or an element.
func holdsText(value ast.Value, text string) bool {
	if value == nil {
		return false
	}
	found := false
	ast.WalkTerms(ast.NewTerm(value), func(term *ast.Term) bool {
		if held, isString := packrego.StringOf(term); isString && strings.EqualFold(held, text) {
			found = true
		}
		return found
	})
	return found
}
