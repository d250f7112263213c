package app_test

import data.postern

allowed_roles(question) := {role |
	some role, _ in data.pack.roles
	postern.decision.allow with input as object.union(question, {"subject": {"role": role}})
}

test_owner_and_admin_have_all_cards_and_the_team[action] if {
	some action in ["cards.read", "cards.update", "postern.resources.register", "postern.members.invite"]
	allowed_roles({"action": action}) == {"owner", "admin"}
}

test_billing_and_ownership_are_the_owners[action] if {
	some action in ["billing.read", "billing.update", "postern.business.transfer"]
	allowed_roles({"action": action}) == {"owner"}
}

test_only_enterprise_has_a_team if {
	{name | some name, plan in data.pack.plans; "team" in plan.features} == {"enterprise"}
}

test_an_assignment_opens_a_card_and_no_more if {
	assigned := {"type": "card", "level": "assigned"}
	actions := {action |
		some action in ["cards.read", "cards.update", "cards.delete", "postern.grants.read", "postern.resources.manage"]
		"member" in allowed_roles({"action": action, "resource": assigned})
	}

	actions == {"cards.read", "cards.update"}
}

test_every_role_reaches_the_list if {
	allowed_roles({"action": "cards.list"}) == {"owner", "admin", "member"}
}
