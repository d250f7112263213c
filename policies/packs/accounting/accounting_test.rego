package app_test

import data.postern

staff := {"business_owner", "accountant", "employee"}

who_may := {
	"reports.read": staff,
	"charges.read": staff,
	"documents.read": staff,
	"transactions.read": staff,
	"charges.update": {"business_owner", "accountant"},
	"transactions.create": {"business_owner", "accountant", "scraper"},
	"documents.issue": {"business_owner"},
	"charges.delete": {"business_owner"},
	"salaries.read": {"business_owner"},
	"salaries.update": {"business_owner"},
	"postern.members.invite": {"business_owner"},
	"postern.keyring.use": staff,
	"postern.activity.read": staff,
	"something.new": {"business_owner"},
}

allowed_roles(question) := {role |
	some role, _ in data.pack.roles
	postern.decision.allow with input as object.union(question, {"subject": {"role": role}})
}

test_matrix[action] if {
	some action, roles in who_may
	allowed_roles({"action": action}) == roles
}

test_an_accountant_issues_everyday_kinds[kind] if {
	both := {"business_owner", "accountant"}
	some kind in ["invoice", "receipt"]
	allowed_roles({"action": "documents.issue", "request": {"params": {"kind": kind}}}) == both
	allowed_roles({"action": "documents.issue", "resource": {"attributes": {"kind": kind}}}) == both
}

test_other_kinds_are_for_the_owner if {
	every kind in ["credit_note", "Invoice", "", 7, ["invoice"]] {
		allowed_roles({"action": "documents.issue", "resource": {"attributes": {"kind": kind}}}) == {"business_owner"}
	}
}

test_the_path_beats_the_attribute if {
	allowed_roles({
		"action": "documents.issue",
		"request": {"params": {"kind": "credit_note"}},
		"resource": {"attributes": {"kind": "invoice"}},
	}) == {"business_owner"}
}

test_a_kind_opens_no_other_action if {
	allowed_roles({"action": "documents.delete", "resource": {"attributes": {"kind": "invoice"}}}) == {"business_owner"}
}
