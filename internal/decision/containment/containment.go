// Package containment answers whether one party can do anything that some others cannot, whatever the request.
//
// For each action it evaluates the policy with only the party known, and searches the conditions that are left for
// an input that the first party is allowed and the others are not. It compares amounts and other constants by value.
// Any other test counts as equal only to the very same test. So where it cannot tell, it says that there is such an input.
package containment

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
)

// Checker compares parties under one policy. It remembers what it has worked out, and is for one goroutine.
type Checker struct {
	policy     *policy.Policy
	conditions map[string]*condition // by [policy.Policy.AccessKey]
}

// New returns a Checker.
func New(p *policy.Policy) *Checker {
	return &Checker{policy: p, conditions: map[string]*condition{}}
}

// Excess finds an action, among those that the permissions cover, which a party can take where none of the bounds can.
// It returns "" if there is none. A wildcard in the result stands for actions that nothing names.
func (c *Checker) Excess(ctx context.Context, permissions []string, party *policy.Party, bounds ...*policy.Party) (string, error) {
	return c.find(permissions, append([]*policy.Party{party}, bounds...), func(action string, actions []string) (bool, error) {
		return c.exceeds(ctx, action, actions, party, bounds)
	})
}

// Lack finds an action, among those that the permissions cover, which a party can never take. It returns "" if there is none.
func (c *Checker) Lack(ctx context.Context, permissions []string, party *policy.Party) (string, error) {
	return c.find(permissions, []*policy.Party{party}, func(action string, actions []string) (bool, error) {
		allowed, err := c.condition(ctx, party, action, never)
		if err != nil {
			return false, err
		}
		return !possible(and(allowed, standsFor(action, actions))), nil
	})
}

// Unconditional reports whether a party can take every action that the permissions cover, whatever the request.
func (c *Checker) Unconditional(ctx context.Context, permissions []string, party *policy.Party) (bool, error) {
	limited, err := c.find(permissions, []*policy.Party{party}, func(action string, actions []string) (bool, error) {
		allowed, err := c.condition(ctx, party, action, never)
		if err != nil {
			return false, err
		}
		return possible(and(not(allowed), standsFor(action, actions))), nil
	})
	if err != nil {
		return false, err
	}
	return limited == "", nil
}

// find returns the first action that the permissions cover and that matches, or "".
func (c *Checker) find(permissions []string, parties []*policy.Party, matches func(action string, actions []string) (bool, error)) (string, error) {
	actions := c.actions(permissions, parties)
	for _, action := range actions {
		if !pack.AnyCovers(permissions, action) {
			continue
		}
		found, err := matches(action, actions)
		if err != nil {
			return "", fmt.Errorf("working out access to %s: %w", action, err)
		}
		if found {
			return action, nil
		}
	}
	return "", nil
}

// actions lists every action and every wildcard that the pack, the permissions or the parties' overrides name.
func (c *Checker) actions(permissions []string, parties []*policy.Party) []string {
	all := slices.Concat(c.policy.Actions, c.policy.Pack.Wildcards(), permissions)
	for _, party := range parties {
		all = slices.Concat(all, party.Subject.Granted, party.Subject.Revoked)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// standsFor holds for the actions that a wildcard covers, apart from those that the list has a narrower entry for.
func standsFor(action string, actions []string) *condition {
	prefix, isWildcard := pack.WildcardPrefix(action)
	if !isWildcard {
		return always
	}
	asked := operand{path: "input.action"}
	parts := []*condition{asked.startsWith(prefix)}
	var named []ast.Value
	for _, other := range actions {
		if other == action || !pack.Covers(action, other) {
			continue
		}
		if otherPrefix, isWildcard := pack.WildcardPrefix(other); isWildcard {
			parts = append(parts, not(asked.startsWith(otherPrefix)))
		} else {
			named = append(named, ast.String(other))
		}
	}
	return and(append(parts, not(asked.isOneOf(named)))...)
}

func (c *Checker) exceeds(ctx context.Context, action string, actions []string, party *policy.Party, bounds []*policy.Party) (bool, error) {
	bounds = slices.DeleteFunc(slices.Clone(bounds), func(bound *policy.Party) bool {
		return c.policy.Pack.GoesFurther(action, party.Subject.Role, bound.Subject.Role)
	})
	// Most often the rules cannot tell the party from one of the bounds, and nothing needs evaluating.
	key, err := c.policy.AccessKey(party, action)
	if err != nil {
		return false, err
	}
	for _, bound := range bounds {
		boundKey, err := c.policy.AccessKey(bound, action)
		if err != nil {
			return false, err
		}
		if boundKey == key {
			return false, nil
		}
	}

	excess, err := c.condition(ctx, party, action, always)
	if err != nil {
		return false, err
	}
	for _, bound := range bounds {
		if excess == never {
			break
		}
		allowed, err := c.condition(ctx, bound, action, never)
		if err != nil {
			return false, err
		}
		excess = and(excess, not(allowed))
	}
	return excess != never && possible(and(excess, standsFor(action, actions))), nil
}

// condition is where a party may take an action. A rule that fails for the party leaves that open, and ifFailed is taken instead.
func (c *Checker) condition(ctx context.Context, party *policy.Party, action string, ifFailed *condition) (*condition, error) {
	key, err := c.policy.AccessKey(party, action)
	if err != nil {
		return nil, err
	}
	if known := c.conditions[key]; known != nil {
		return known, nil
	}
	access, err := c.policy.Access(ctx, party, action)
	if _, failed := errors.AsType[policy.Failed](err); failed {
		return ifFailed, nil
	}
	if err != nil {
		return nil, err
	}
	c.conditions[key] = translate(&access, &party.Subject)
	return c.conditions[key], nil
}
