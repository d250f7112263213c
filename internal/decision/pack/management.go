package pack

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

// ManagementActions lists every action that Postern itself defines.
var ManagementActions = []string{
	BusinessRead, BusinessUpdate, BusinessTransfer,
	MembersRead, MembersInvite, MembersUpdate, MembersRemove, MembersOverride,
	APIKeysManage, APIKeysPersonal, AuditRead, KeyringUse, KeyringManage,
	GroupsCreate, GroupsManage, ResourcesRegister, ResourcesAttach, ResourcesManage, ResourcesReassign, GrantsRead, GrantsManage,
	ActivityRead, ActivityWrite,
}
