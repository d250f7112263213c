# METADATA
# description: What the bookkeeping pack's roles cannot say by themselves.
package app

# An accountant corrects the books, and does not keep them.
allow if {
	input.action in {"transactions.create", "transactions.update", "accounts.update"}
	input.subject.role == "accountant"
	input.resource.attributes.adjustment == true
}
