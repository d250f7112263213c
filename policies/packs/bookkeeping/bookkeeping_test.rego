package app_test

import data.postern

allowed_roles(question) := {role |
	some role, _ in data.pack.roles
	postern.decision.allow with input as object.union(question, {"subject": {"role": role}})
}

adjusting(action, flag) := allowed_roles({"action": action, "resource": {"attributes": {"adjustment": flag}}})

test_an_accountant_makes_adjustments[action] if {
	some action in ["transactions.create", "transactions.update", "accounts.update"]
	"accountant" in adjusting(action, true)
	adjusting(action, true) - allowed_roles({"action": action}) == {"accountant"}
}

test_only_true_marks_an_adjustment if {
	every flag in [false, "true", 1, null] {
		adjusting("accounts.update", flag) == {"admin", "manager"}
	}
}

test_an_adjustment_opens_no_other_action[action] if {
	some action in ["transactions.delete", "accounts.create", "invoices.update"]
	not "accountant" in adjusting(action, true)
}

test_only_the_admin_manages[action] if {
	some action in ["settings.update", "billing.read", "postern.members.invite", "postern.keyring.manage"]
	allowed_roles({"action": action}) == {"admin"}
}
