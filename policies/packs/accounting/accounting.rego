# METADATA
# description: What the accounting pack's roles cannot say by themselves.
package app

# An accountant issues everyday documents. Other kinds are the owner's.
allow if {
	input.action == "documents.issue"
	input.subject.role == "accountant"
	_kind in {"invoice", "receipt"}
}

_kind := kind if {
	kind := input.request.params.kind
} else := input.resource.attributes.kind
