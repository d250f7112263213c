package postern_test

import data.postern

roles := {
	"owner": {"permissions": ["*"]},
	"clerk": {"permissions": ["orders.read", "invoices.*"]},
	"guest": {},
}

verdict(subject, action) := result if {
	caller := object.union({"type": "user", "granted": [], "revoked": []}, subject)
	result := postern.decision with input as {"subject": caller, "action": action}
		with data.pack.roles as roles
}

test_a_role_has_what_it_lists if {
	verdict({"role": "clerk"}, "orders.read") == {"allow": true, "reason": "role clerk has orders.read"}
}

test_a_role_has_nothing_else if {
	verdict({"role": "clerk"}, "orders.update") == {"allow": false, "reason": "role clerk does not have orders.update"}
	verdict({"role": "guest"}, "orders.read").allow == false
	verdict({"role": "unheard_of"}, "orders.read").allow == false
}

test_a_noun_wildcard_ends_at_the_dot if {
	verdict({"role": "clerk"}, "invoices.lines.update").allow
	verdict({"role": "clerk"}, "invoices_archive.read").allow == false
	verdict({"role": "clerk"}, "invoices").allow == false
}

test_asking_for_a_wildcard_widens_nothing if {
	verdict({"role": "clerk"}, "*").allow == false
	verdict({"role": "clerk"}, "orders.*").allow == false
}

test_the_star_covers_management if verdict({"role": "owner"}, "postern.members.remove").allow

test_any_member_reads_the_business if verdict({"role": "guest"}, "postern.business.read").allow

test_an_override_grants if verdict({"role": "guest", "granted": ["orders.*"]}, "orders.update").allow

test_a_revoking_override_beats_every_allow if {
	subject := {"role": "owner", "granted": ["orders.read"], "revoked": ["orders.*"]}
	result := verdict(subject, "orders.read") with data.app.allow as true
	result == {"allow": false, "reason": "an override revokes orders.read"}
}

test_a_key_never_manages[action] if {
	some action in ["postern.business.read", "postern.members.invite", "postern.api_keys.manage", "postern.keyring.manage"]
	result := verdict({"type": "api_key", "role": "owner", "granted": ["*"]}, action) with data.app.allow as true
	result.allow == false
}

test_a_key_may_use_the_keyring if verdict({"type": "api_key", "role": "owner"}, "postern.keyring.use").allow

test_a_pack_rule_allows_only_with_true if {
	verdict({"role": "guest"}, "orders.read").allow with data.app.allow as true
	verdict({"role": "guest"}, "orders.read").allow == false with data.app.allow as "yes"
}

test_deny_beats_every_allow_and_gives_the_reason if {
	result := verdict({"role": "owner"}, "orders.read") with data.app.deny as {"the books are closed"}
	result == {"allow": false, "reason": "the books are closed"}
}

test_a_deny_that_is_not_text_still_denies if {
	verdict({"role": "owner"}, "orders.read").allow == false with data.app.deny as {false}
}

test_only_deny_closes_an_open_route if {
	postern.open_decision.allow with data.app.deny as set()
	postern.open_decision == {"allow": false, "reason": "closed"} with data.app.deny as {"closed"}
}
