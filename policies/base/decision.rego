# METADATA
# description: |
#   Combines a pack's roles, a caller's overrides and level, and the pack's own
#   rules into one verdict. By the time this runs, Postern has checked the
#   credential, the membership's state, the plan and the resource's business.
package postern

# METADATA
# description: The verdict on an action. Any objection beats every ground for allowing.
# entrypoint: true
decision := _refusal(min(_objections)) if {
	count(_objections) > 0
} else := _consent(sprintf("role %s has %s", [input.subject.role, input.action])) if {
	_covers(data.pack.roles[input.subject.role].permissions, input.action)
} else := _consent(sprintf("an override grants %s", [input.action])) if {
	_covers(input.subject.granted, input.action)
} else := _consent(reason) if {
	reason := data.postern.level_reason
} else := _consent("any member may read the business") if {
	input.action == "postern.business.read"
	input.subject.role
} else := _consent(sprintf("a rule of the pack allows %s", [input.action])) if {
	data.app.allow == true
} else := _refusal(reason) if {
	reason := data.postern.level_shortfall
} else := _refusal(sprintf("role %s does not have %s", [input.subject.role, input.action]))

# METADATA
# description: The verdict on a `public` or `signed_in` route, which only a `deny` rule closes.
# entrypoint: true
open_decision := _refusal(min(_denials)) if {
	count(_denials) > 0
} else := _consent("the route needs no permission")

_consent(reason) := {"allow": true, "reason": reason}

_refusal(reason) := {"allow": false, "reason": reason}

_denials contains sprintf("%v", [why]) if some why in data.app.deny

_objections contains why if some why in _denials

_objections contains sprintf("an override revokes %s", [input.action]) if _covers(input.subject.revoked, input.action)

# A leaked key must not be able to let anyone in or to make more keys.
_objections contains sprintf("an API key never has %s", [input.action]) if {
	input.subject.type == "api_key"
	_covers(["postern.business.*", "postern.members.*", "postern.api_keys.*", "postern.keyring.manage"], input.action)
}

_covers(permissions, action) if action in permissions

_covers(permissions, _) if "*" in permissions

_covers(permissions, action) if {
	some permission in permissions
	endswith(permission, ".*")
	startswith(action, trim_suffix(permission, "*"))
}
