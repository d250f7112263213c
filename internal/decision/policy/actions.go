package policy

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/postern/postern/internal/decision/policy/flow"
)

// The actions as which the policy decides management calls.
const (
	BusinessRead     = "postern.business.read"
	BusinessUpdate   = "postern.business.update"
	BusinessTransfer = "postern.business.transfer"
	MembersRead      = "postern.members.read"
	MembersInvite    = "postern.members.invite"
	MembersUpdate    = "postern.members.update"
	MembersRemove    = "postern.members.remove"
	MembersOverride  = "postern.members.override"
	APIKeysManage    = "postern.api_keys.manage"
	APIKeysPersonal  = "postern.api_keys.personal"
	AuditRead        = "postern.audit.read"
	KeyringUse       = "postern.keyring.use"
	KeyringManage    = "postern.keyring.manage"

	GroupsCreate      = "postern.groups.create"
	GroupsManage      = "postern.groups.manage"
	ResourcesRegister = "postern.resources.register"
	ResourcesAttach   = "postern.resources.attach"
	ResourcesManage   = "postern.resources.manage"
	ResourcesReassign = "postern.resources.reassign"
	ActivityRead      = "postern.activity.read"
	ActivityWrite     = "postern.activity.write"
	GrantsRead        = "postern.grants.read"
	GrantsManage      = "postern.grants.manage"
)

// ManagementActions are all of those.
var ManagementActions = []string{
	BusinessRead, BusinessUpdate, BusinessTransfer,
	MembersRead, MembersInvite, MembersUpdate, MembersRemove, MembersOverride,
	APIKeysManage, APIKeysPersonal, AuditRead, KeyringUse, KeyringManage,
	GroupsCreate, GroupsManage, ResourcesRegister, ResourcesAttach, ResourcesManage, ResourcesReassign, GrantsRead, GrantsManage,
	ActivityRead, ActivityWrite,
}

var permissionForm = regexp.MustCompile(`^(\*|[^*\pC\pZ]{1,200}(\.\*)?)$`)

// CheckPermission refuses text that is not an action, `noun.*` or `*`. It knows
// Postern's own actions by name, since a misspelt revocation revokes nothing.
func CheckPermission(text string) error {
	if !utf8.ValidString(text) || !permissionForm.MatchString(text) {
		return fmt.Errorf("%.100q is not an action, `noun.*` or `*`", text)
	}
	if strings.HasPrefix(text, "postern.") && !slices.ContainsFunc(ManagementActions, func(action string) bool { return Covers(text, action) }) {
		return fmt.Errorf("%q is not one of Postern's own actions", text)
	}
	return nil
}

// IsWildcard reports whether a permission stands for many actions.
func IsWildcard(permission string) bool { return strings.HasSuffix(permission, "*") }

// Covers reports whether a permission includes an action or a narrower permission.
func Covers(permission, action string) bool {
	prefix, wild := strings.CutSuffix(permission, "*")
	return permission == action || wild && strings.HasPrefix(action, prefix)
}

// Wildcards lists those that roles and levels have.
func (p *Pack) Wildcards() []string {
	return slices.DeleteFunc(p.permissions(), func(permission string) bool { return !IsWildcard(permission) })
}

// Names reports whether an action is one of [Policy.Actions].
func (p *Policy) Names(action string) bool { return p.byAction[action] != nil }

// OnlyRulesName reports whether an action is one of [Policy.Actions] that the pack's data does not name.
func (p *Policy) OnlyRulesName(action string) bool {
	return p.Names(action) && !slices.Contains(p.Pack.actions(), action)
}

// isAction reports whether text is one action, and so neither a wildcard nor a misspelling of one of Postern's own.
func isAction(text string) bool { return CheckPermission(text) == nil && !IsWildcard(text) }

// actions lists, in order, every action that Postern or the pack's data names.
func (p *Pack) actions() []string {
	all := slices.DeleteFunc(slices.Concat(ManagementActions, p.permissions()), func(action string) bool { return action == "" || IsWildcard(action) })
	return sortedSet(all)
}

// actionsOfRules lists the actions that the rules compare `input.action` with.
func actionsOfRules(facts *flow.Facts) []string {
	var all []string
	for _, c := range facts.Comparisons {
		text, isString := c.Constant.Value.(ast.String)
		onAction := slices.ContainsFunc(c.Subjects, func(s flow.Subject) bool { return s.Path == "input.action" })
		if isString && onAction && c.Operator == flow.Equal && isAction(string(text)) {
			all = append(all, string(text))
		}
	}
	return all
}

func sortedSet(lists ...[]string) []string {
	all := slices.Concat(lists...)
	slices.Sort(all)
	return slices.Compact(all)
}

func (p *Pack) permissions() []string {
	all := slices.Clone(p.Actions)
	for _, role := range p.Roles {
		all = append(all, role.Permissions...)
	}
	for _, r := range p.Routes {
		all = append(all, r.Action)
	}
	for _, resource := range p.Resources {
		all = append(all, resource.permissions()...)
	}
	return all
}
