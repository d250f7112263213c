package policy

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/topdown"

	"github.com/postern/postern/internal/decision/pack"
)

// Party is a member or an API key, as one side of a comparison of access.
type Party struct {
	Subject Subject
	// KnowsScopes and KnowsClaims say that the subject has those of a real token. Otherwise they could be any.
	KnowsScopes, KnowsClaims bool
	// Level is one that the party has on a resource of ResourceType. Both are empty for access that needs no level.
	ResourceType, Level string
}

// Access is what is left of the policy once only a party and an action are known.
// The party may take the action where Allow holds and Deny does not.
type Access struct {
	Allow, Deny Rules
	// Known is the input that was given, and Unknown lists the fields that could have any value.
	Known   ast.Value
	Unknown []ast.Ref
	// Compiler has the rules that partial evaluation left as they were, such as those with an `else`.
	Compiler *ast.Compiler
}

func (party *Party) input(action string) *Input {
	return &Input{Subject: party.Subject, Action: action, Resource: Resource{Type: party.ResourceType, Level: party.Level}}
}

// knows reports whether a field of the input follows from who the party is.
// The business's plan and attributes do not: they can change after access was given.
func (party *Party) knows(path []string, action string) bool {
	switch strings.Join(path, ".") {
	case "action":
		return !pack.IsWildcard(action)
	case "subject.scopes":
		return party.KnowsScopes
	case "subject.claims":
		return party.KnowsClaims
	case "subject.properties":
		return false
	case "resource.type", "resource.level":
		return party.Level != ""
	}
	return path[0] == "subject"
}

// AccessKey is the same for two parties only where they have the same [Access] to an action.
func (p *Policy) AccessKey(party *Party, action string) (string, error) {
	in := party.input(action)
	key, err := p.Fingerprint(in)
	if err != nil {
		return "", err
	}
	for _, s := range p.readSet(in).own {
		key += strconv.FormatBool(party.knows(s.field.path, action))
	}
	return key, nil
}

// Access evaluates the policy in part. A wildcard stands for the actions under it that nothing names.
func (p *Policy) Access(ctx context.Context, party *Party, action string) (Access, error) {
	in := party.input(action)
	set := p.readSet(in)
	access := Access{Compiler: p.compiler}
	var unknowns []*ast.Term
	for _, s := range set.own {
		if !party.knows(s.field.path, action) {
			term := inputTerm(s.field.path)
			ref, _ := term.Value.(ast.Ref)
			unknowns = append(unknowns, term)
			access.Unknown = append(access.Unknown, ref)
		}
	}
	if unknowns == nil && !set.volatile {
		result, err := p.Decide(ctx, in)
		if err != nil {
			return Access{}, err
		}
		if result.Allow {
			access.Allow = always
		}
		return access, nil
	}

	prepared, err := p.partial()
	if err != nil {
		return Access{}, err
	}
	values, _, err := set.reads.appendValues(in, nil)
	if err != nil {
		return Access{}, err
	}
	access.Known = set.reads.assemble(values)
	// With no unknown at all, OPA would take the whole input for one.
	unknowns = append(unknowns, inputTerm([]string{"context"}))
	stop := topdown.NewCancel()
	defer time.AfterFunc(p.limit, stop.Cancel).Stop()
	left, err := prepared.run(ctx, prepared.exact, false,
		rego.EvalParsedInput(access.Known), rego.EvalExternalCancel(stop), rego.EvalParsedUnknowns(unknowns))
	if stop.Cancelled() {
		return Access{}, p.tooSlow()
	}
	if err != nil {
		return Access{}, withoutValues(err)
	}
	access.Allow = left.Allow
	access.Deny = left.Deny
	return access, nil
}

// ReadsGroups reports whether any of the pack's own rules can depend on a member's groups.
func (p *Policy) ReadsGroups() bool {
	return slices.ContainsFunc(p.action.readSet.own, func(s selection) bool {
		return slices.Equal(s.field.path, []string{"subject", "groups"})
	})
}
