package app_test

import data.postern

allowed_levels(role, action) := {level |
	some level in ["none", "read", "write", "admin"]
	question := {"subject": {"role": role}, "action": action, "resource": {"type": "note", "level": level}}
	postern.decision.allow with input as question
}

test_each_level_includes_those_before_it[action] if {
	some action, levels in {
		"notes.read": {"read", "write", "admin"},
		"notes.update": {"write", "admin"},
		"postern.resources.attach": {"write", "admin"},
		"notes.delete": {"admin"},
		"postern.grants.manage": {"admin"},
		"postern.resources.manage": {"admin"},
	}

	every role in ["admin", "user"] {
		allowed_levels(role, action) == levels
	}
}

test_no_level_lets_a_user_manage_the_team[action] if {
	some action in ["postern.members.invite", "postern.groups.manage", "postern.resources.reassign"]
	count(allowed_levels("user", action)) == 0
	"none" in allowed_levels("admin", action)
}

test_a_revoking_override_beats_a_level if {
	not postern.decision.allow with input as {
		"subject": {"role": "user", "revoked": ["notes.*"]},
		"action": "notes.read",
		"resource": {"type": "note", "level": "admin"},
	}
}

test_every_role_reaches_the_list if {
	every role in ["admin", "user"] {
		"none" in allowed_levels(role, "notes.list")
	}
}
