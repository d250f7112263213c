package app

# A member has one role. Any more are listed in their attribute `roles`.
allow if {
	some role in input.subject.attributes.roles
	input.action in data.pack.roles[role].permissions
}

allow if {
	input.action in {"can_update_todo", "can_delete_todo"}
	input.subject.role == "editor"
	input.resource.attributes.ownerID == input.subject.email
}
