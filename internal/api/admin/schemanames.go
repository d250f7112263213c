package admin

import (
	"encoding"
	"fmt"
	"reflect"

	"github.com/danielgtaylor/huma/v2"

	keyringapi "github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/impact"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/decision/policystore"
	"github.com/postern/postern/internal/manage/activity"
	"github.com/postern/postern/internal/manage/apikey"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/auth0logs"
	"github.com/postern/postern/internal/manage/invite"
	"github.com/postern/postern/internal/manage/keyring"
	"github.com/postern/postern/internal/manage/maintenance"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/policyadmin"
	"github.com/postern/postern/internal/manage/seat"
	"github.com/postern/postern/internal/manage/sharing"
	"github.com/postern/postern/internal/manage/team"
)

// schemaNames gives each type its name in the OpenAPI document. Generated clients name their
// own types after these, so a released name stays, whatever the Go type comes to be called.
var schemaNames = map[reflect.Type]string{
	reflect.TypeFor[keyringapi.AppendRequest]():        "Appending",
	reflect.TypeFor[keyringapi.Cause]():                "Cause",
	reflect.TypeFor[keyringapi.Change]():               "Change",
	reflect.TypeFor[keyringapi.CreateRequest]():        "Creation",
	reflect.TypeFor[keyringapi.Derived]():              "Derived",
	reflect.TypeFor[keyringapi.DeriveRequest]():        "Deriving",
	reflect.TypeFor[keyringapi.EnrolRequest]():         "Enrolling",
	reflect.TypeFor[keyringapi.Enrolment]():            "Enrolment",
	reflect.TypeFor[keyringapi.Envelope]():             "Envelope",
	reflect.TypeFor[keyringapi.SetMinVersionRequest](): "Floor",
	reflect.TypeFor[keyringapi.Keyholder]():            "Keyholder",
	reflect.TypeFor[keyringapi.PendingState]():         "Outlook",
	reflect.TypeFor[keyringapi.Records]():              "Records",
	reflect.TypeFor[keyringapi.RosterChange]():         "Reduction",
	reflect.TypeFor[keyringapi.Rotated]():              "Rotated",
	reflect.TypeFor[keyringapi.Rotation]():             "Rotation",
	reflect.TypeFor[keyringapi.Schedule]():             "Schedule",
	reflect.TypeFor[keyringapi.Statistics]():           "Statistics",
	reflect.TypeFor[keyringapi.Status]():               "Status",

	reflect.TypeFor[Override](): "Override",
	reflect.TypeFor[Problem]():  "Problem",

	reflect.TypeFor[directory.Ref](): "Ref",

	reflect.TypeFor[impact.CellChange]():    "PolicyCellChange",
	reflect.TypeFor[impact.Difference]():    "PolicyDifference",
	reflect.TypeFor[impact.Example]():       "PolicyExample",
	reflect.TypeFor[impact.Flips]():         "PolicyFlips",
	reflect.TypeFor[impact.Report]():        "PolicyReport",
	reflect.TypeFor[impact.Run]():           "PolicyRun",
	reflect.TypeFor[impact.SettingChange](): "PolicySettingChange",
	reflect.TypeFor[impact.Unrecorded]():    "PolicyUnrecorded",

	reflect.TypeFor[policystore.Replica](): "PolicyReplica",

	reflect.TypeFor[policy.Cell]():       "PolicyCell",
	reflect.TypeFor[pack.Fault]():        "PolicyFault",
	reflect.TypeFor[policy.Lines]():      "PolicyLines",
	reflect.TypeFor[policy.TestReport](): "PolicyTestReport",

	reflect.TypeFor[team.Me]():           "Me",
	reflect.TypeFor[team.MyMembership](): "MyMembership",

	reflect.TypeFor[activity.Event]():    "ActivityEvent",
	reflect.TypeFor[activity.Events]():   "ActivityEvents",
	reflect.TypeFor[activity.Item]():     "ActivityItem",
	reflect.TypeFor[activity.Receipt]():  "ActivityReceipt",
	reflect.TypeFor[activity.Receipts](): "ActivityReceipts",

	reflect.TypeFor[apikey.CreatedKey](): "CreatedKey",
	reflect.TypeFor[apikey.Key]():        "Key",
	reflect.TypeFor[apikey.NewKey]():     "NewKey",

	reflect.TypeFor[audit.Entry]():     "Entry",
	reflect.TypeFor[audit.EntryPage](): "Listing",

	reflect.TypeFor[invite.Invitation]():         "Invitation",
	reflect.TypeFor[invite.NewInvitation]():      "NewInvitation",
	reflect.TypeFor[invite.ReceivedInvitation](): "Offer",
	reflect.TypeFor[invite.AcceptResult]():       "Outcome",
	reflect.TypeFor[invite.AcceptRequest]():      "Reply",

	reflect.TypeFor[keyring.DecryptResult]():  "Decrypted",
	reflect.TypeFor[keyring.DecryptRequest](): "Decrypting",
	reflect.TypeFor[keyring.EncryptResult]():  "Encrypted",
	reflect.TypeFor[keyring.EncryptRequest](): "Encrypting",

	reflect.TypeFor[page.Page[activity.Item]]():             "PageItem",
	reflect.TypeFor[page.Page[apikey.Key]]():                "PageKey",
	reflect.TypeFor[page.Page[invite.Invitation]]():         "PageInvitation",
	reflect.TypeFor[page.Page[invite.ReceivedInvitation]](): "PageOffer",
	reflect.TypeFor[page.Page[keyringapi.Keyholder]]():      "PageKeyholder",
	reflect.TypeFor[page.Page[keyringapi.Rotation]]():       "PageRotation",
	reflect.TypeFor[page.Page[policyadmin.Version]]():       "PageVersion",
	reflect.TypeFor[page.Page[sharing.Access]]():            "PageAccess",
	reflect.TypeFor[page.Page[sharing.Grant]]():             "PageGrant",
	reflect.TypeFor[page.Page[sharing.GroupMember]]():       "PageGroupMember",
	reflect.TypeFor[page.Page[sharing.Group]]():             "PageGroup",
	reflect.TypeFor[page.Page[team.Member]]():               "PageMember",

	reflect.TypeFor[policyadmin.Candidate]():       "PolicyCandidate",
	reflect.TypeFor[policyadmin.Content]():         "PolicyContent",
	reflect.TypeFor[policyadmin.Draft]():           "PolicyDraft",
	reflect.TypeFor[policyadmin.Drop]():            "PolicyDrop",
	reflect.TypeFor[policyadmin.Impact]():          "PolicyImpact",
	reflect.TypeFor[policyadmin.PublishRequest]():  "PolicyPublication",
	reflect.TypeFor[policyadmin.RollbackRequest](): "PolicyRollback",
	reflect.TypeFor[policyadmin.Status]():          "PolicyStatus",
	reflect.TypeFor[policyadmin.CheckResult]():     "PolicyVerdict",
	reflect.TypeFor[policyadmin.Version]():         "PolicyVersion",

	reflect.TypeFor[seat.Usage](): "Use",

	reflect.TypeFor[sharing.Access]():          "Access",
	reflect.TypeFor[sharing.Grant]():           "Grant",
	reflect.TypeFor[sharing.GroupMember]():     "GroupMember",
	reflect.TypeFor[sharing.GroupName]():       "GroupName",
	reflect.TypeFor[sharing.Group]():           "Group",
	reflect.TypeFor[sharing.ReassignRequest](): "Handover",
	reflect.TypeFor[sharing.ResourceRequest](): "Placement",
	reflect.TypeFor[sharing.ReassignResult]():  "Reassigned",
	reflect.TypeFor[sharing.Registration]():    "Registration",
	reflect.TypeFor[sharing.Registrations]():   "Registrations",
	reflect.TypeFor[sharing.Resource]():        "Resource",
	reflect.TypeFor[sharing.BulkResult]():      "Tally",
	reflect.TypeFor[sharing.GrantRequest]():    "Terms",

	reflect.TypeFor[team.BusinessChange]():         "BusinessChange",
	reflect.TypeFor[team.Business]():               "Business",
	reflect.TypeFor[team.CreateBusinessResponse](): "Founded",
	reflect.TypeFor[team.MemberChange]():           "MemberChange",
	reflect.TypeFor[team.Member]():                 "Member",
	reflect.TypeFor[team.NewBusiness]():            "NewBusiness",
	reflect.TypeFor[team.NewMember]():              "NewMember",
	reflect.TypeFor[team.Person]():                 "Person",
	reflect.TypeFor[team.Removal]():                "Removal",
	reflect.TypeFor[team.Transfer]():               "Transfer",
	reflect.TypeFor[team.Transferred]():            "Transferred",

	reflect.TypeFor[auth0logs.IngestResult](): "Taken",

	reflect.TypeFor[maintenance.CleanupResult](): "Report",
}

// schemaName panics for a type that needs a name and has none in [schemaNames].
// All routes are registered at start-up, so no request can cause that.
func schemaName(t reflect.Type, _ string) string {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if isInlined(t) {
		return ""
	}
	name, ok := schemaNames[t]
	if !ok {
		panic(fmt.Sprintf("%s has no OpenAPI name: add it to schemaNames", t))
	}
	return name
}

// isInlined reports whether huma writes a type's schema in place. It asks for the name of such a type too, and never uses it.
func isInlined(t reflect.Type) bool {
	if t.Kind() != reflect.Struct {
		return true
	}
	pointer := reflect.PointerTo(t)
	isText := pointer.Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
	hasOwnSchema := pointer.Implements(reflect.TypeFor[huma.SchemaProvider]())
	return isText || hasOwnSchema
}
