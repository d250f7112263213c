package team

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/field"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/strictjson"
)

var (
	today     = time.Date(2031, time.March, 4, 12, 0, 0, 0, time.UTC)
	yesterday = today.AddDate(0, 0, -1)
	tomorrow  = today.AddDate(0, 0, 1)
	nextWeek  = today.AddDate(0, 0, 7)

	north     = strictjson.Object(`{"region":"north"}`)
	noExpiry  = field.Nullable[time.Time]{Given: true}
	aDayLater = field.Nullable[time.Time]{Given: true, Value: &tomorrow}
)

// ann may hand out every role but admin. An auditor's membership always expires, by default after a week.
var ann = editor{
	userID: "ann",
	now:    today,
	pack: &pack.Pack{OwnerRole: "owner", Roles: map[string]pack.Role{
		"owner": {}, "admin": {}, "clerk": {}, "auditor": {ExpiresAfter: 7 * 24 * time.Hour}, "robot": {APIKey: pack.KeysOnly},
	}},
	requireToGive: func(role string) error {
		if role == "admin" {
			return problem.New(problem.Forbidden, "ann may not give admin")
		}
		return nil
	},
}

// stored gives a member the status that reading them would.
func stored(m Member) Member {
	m.Status = statusOf(m.Suspended, m.ExpiresAt, today)
	return m
}

func TestMemberChangeIsApplied(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name   string
		before Member
		change MemberChange
		want   Member
	}{
		{
			"an empty change keeps everything",
			Member{Role: "clerk", Suspended: true, Reason: "away", ExpiresAt: &tomorrow, RemoveAtExpiry: true, Locale: "fr", Attributes: north},
			MemberChange{},
			Member{Role: "clerk", Suspended: true, Reason: "away", ExpiresAt: &tomorrow, RemoveAtExpiry: true, Locale: "fr", Attributes: north},
		},
		{"a new role", Member{Role: "clerk"}, MemberChange{Role: new("owner")}, Member{Role: "owner"}},
		{"the same role is not handed out again", Member{Role: "admin"}, MemberChange{Role: new("admin")}, Member{Role: "admin"}},
		{"a role that expires gets its default", Member{Role: "clerk"}, MemberChange{Role: new("auditor")}, Member{Role: "auditor", ExpiresAt: &nextWeek}},
		{
			"a role that expires keeps a date",
			Member{Role: "clerk", ExpiresAt: &tomorrow}, MemberChange{Role: new("auditor")}, Member{Role: "auditor", ExpiresAt: &tomorrow},
		},
		{
			"a new role keeps the old one's expiry",
			Member{Role: "auditor", ExpiresAt: &nextWeek}, MemberChange{Role: new("clerk")}, Member{Role: "clerk", ExpiresAt: &nextWeek},
		},
		{
			"the expiry can go with the role that needed it",
			Member{Role: "auditor", ExpiresAt: &nextWeek}, MemberChange{Role: new("clerk"), ExpiresAt: noExpiry}, Member{Role: "clerk"},
		},
		{
			"a new expiry calls off a removal",
			Member{Role: "clerk", ExpiresAt: &nextWeek, RemoveAtExpiry: true}, MemberChange{ExpiresAt: aDayLater}, Member{Role: "clerk", ExpiresAt: &tomorrow},
		},
		{
			"a suspension with a reason",
			Member{Role: "clerk"}, MemberChange{Suspended: new(true), Reason: new(" away ")}, Member{Role: "clerk", Suspended: true, Reason: "away"},
		},
		{
			"a new reason for a suspension",
			Member{Role: "clerk", Suspended: true, Reason: "away"}, MemberChange{Reason: new("ill")}, Member{Role: "clerk", Suspended: true, Reason: "ill"},
		},
		{
			"suspending again keeps the reason",
			Member{Role: "clerk", Suspended: true, Reason: "away"}, MemberChange{Suspended: new(true)}, Member{Role: "clerk", Suspended: true, Reason: "away"},
		},
		{"reactivating drops the reason", Member{Role: "clerk", Suspended: true, Reason: "away"}, MemberChange{Suspended: new(false)}, Member{Role: "clerk"}},
		{
			"renewing a suspended member hands nothing out",
			Member{Role: "admin", Suspended: true, ExpiresAt: &yesterday}, MemberChange{ExpiresAt: noExpiry}, Member{Role: "admin", Suspended: true},
		},
		{"one's own locale", Member{UserID: "ann", Role: "clerk"}, MemberChange{Locale: new("fr-CA")}, Member{UserID: "ann", Role: "clerk", Locale: "fr"}},
		{
			"an owner's own expiry and attributes",
			Member{UserID: "ann", Role: "owner"},
			MemberChange{ExpiresAt: aDayLater, Attributes: north},
			Member{UserID: "ann", Role: "owner", ExpiresAt: &tomorrow, Attributes: north},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			before := stored(c.before)
			got, err := c.change.applyTo(before, ann)
			if err != nil {
				t.Fatal(err)
			}
			c.want.Status = before.Status
			if !reflect.DeepEqual(got, c.want) {
				t.Errorf("got  %+v\nwant %+v", got, c.want)
			}
		})
	}
}

func TestMemberChangeIsRefused(t *testing.T) {
	t.Parallel()
	clerk := Member{Role: "clerk"}
	herself := Member{UserID: "ann", Role: "clerk"}
	for _, c := range []struct {
		name   string
		before Member
		change MemberChange
		code   problem.Code
		words  string
	}{
		{"one's own expiry", herself, MemberChange{ExpiresAt: noExpiry}, problem.Forbidden, "only an owner"},
		{"one's own attributes", herself, MemberChange{Attributes: north}, problem.Forbidden, "only an owner"},
		{"one's own attributes on becoming an owner", herself, MemberChange{Role: new("owner"), Attributes: north}, problem.Forbidden, "only an owner"},
		{"an unknown role", clerk, MemberChange{Role: new("king")}, problem.BadRequest, "not a role that a person can hold"},
		{"a role for keys", clerk, MemberChange{Role: new("robot")}, problem.BadRequest, "not a role that a person can hold"},
		{"a role out of reach", clerk, MemberChange{Role: new("admin")}, problem.Forbidden, "may not give admin"},
		{"reactivating a role out of reach", Member{Role: "admin", Suspended: true}, MemberChange{Suspended: new(false)}, problem.Forbidden, "may not give admin"},
		{"renewing a role out of reach", Member{Role: "admin", ExpiresAt: &yesterday}, MemberChange{ExpiresAt: aDayLater}, problem.Forbidden, "may not give admin"},
		{"no expiry for a role that expires", Member{Role: "auditor", ExpiresAt: &tomorrow}, MemberChange{ExpiresAt: noExpiry}, problem.BadRequest, "always expires"},
		{"no expiry for a new role that expires", clerk, MemberChange{Role: new("auditor"), ExpiresAt: noExpiry}, problem.BadRequest, "always expires"},
		{"a reason with no suspension", clerk, MemberChange{Reason: new("away")}, problem.BadRequest, "a reason goes with suspended"},
		{"an unknown locale", clerk, MemberChange{Locale: new("xx")}, problem.BadRequest, "no texts in the locale"},
		{"a bad reason before a bad locale", clerk, MemberChange{Suspended: new(true), Reason: new("a\x00b"), Locale: new("xx")}, problem.BadRequest, "control character"},
		{"a denial before a bad value", clerk, MemberChange{Role: new("admin"), Locale: new("xx")}, problem.Forbidden, "may not give admin"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			_, err := c.change.applyTo(stored(c.before), ann)
			testkit.WantError(t, err, c.words)
			if !problem.Is(err, c.code) {
				t.Errorf("%v does not have the code %s", err, c.code)
			}
		})
	}
}

func TestMemberDifferencesBecomeAuditEvents(t *testing.T) {
	t.Parallel()
	updated := func(expiresAt *time.Time, fields ...string) audit.Event {
		return audit.Event{Action: audit.MemberUpdated, Details: audit.Details{ExpiresAt: expiresAt, Fields: fields}}
	}
	promoted := audit.Event{Action: audit.MemberRoleChanged, Details: audit.Details{From: "clerk", To: "owner"}}
	suspended := audit.Event{Action: audit.MemberSuspended}
	for _, c := range []struct {
		name          string
		before, after Member
		want          []audit.Event
	}{
		{"nothing", Member{Role: "clerk"}, Member{Role: "clerk"}, nil},
		{"the same expiry in another zone", Member{ExpiresAt: &tomorrow}, Member{ExpiresAt: new(tomorrow.In(time.FixedZone("east", 3600)))}, nil},
		{"empty attributes for none", Member{}, Member{Attributes: strictjson.Object(`{}`)}, nil},
		{"the role", Member{Role: "clerk"}, Member{Role: "owner"}, []audit.Event{promoted}},
		{"a suspension leaves its reason out", Member{}, Member{Suspended: true, Reason: "away"}, []audit.Event{suspended}},
		{"a reactivation", Member{Suspended: true, Reason: "away"}, Member{}, []audit.Event{{Action: audit.MemberReactivated}}},
		{"the reason alone", Member{Suspended: true}, Member{Suspended: true, Reason: "away"}, []audit.Event{updated(nil, "reason")}},
		{"a new expiry", Member{}, Member{ExpiresAt: &tomorrow}, []audit.Event{updated(&tomorrow, "expires_at")}},
		{"an expiry lifted", Member{ExpiresAt: &tomorrow}, Member{}, []audit.Event{updated(nil, "expires_at")}},
		{"a removal called off", Member{ExpiresAt: &tomorrow, RemoveAtExpiry: true}, Member{ExpiresAt: &tomorrow}, []audit.Event{updated(&tomorrow, "expires_at")}},
		{
			"everything at once",
			Member{Role: "clerk"},
			Member{Role: "owner", Suspended: true, ExpiresAt: &tomorrow, Attributes: north, Locale: "fr", Tone: "detailed"},
			[]audit.Event{promoted, suspended, updated(&tomorrow, "expires_at", "attributes", "locale", "tone")},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			got := differences(&c.before, &c.after)
			if !slices.EqualFunc(got, c.want, func(a, b audit.Event) bool { return reflect.DeepEqual(a, b) }) {
				t.Errorf("got  %+v\nwant %+v", got, c.want)
			}
		})
	}
}

func TestMemberStatusPutsExpiryBeforeSuspension(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name      string
		suspended bool
		expiresAt *time.Time
		want      Status
	}{
		{"no expiry", false, nil, Active},
		{"before the expiry", false, &tomorrow, Active},
		{"at the expiry", false, &today, Expired},
		{"suspended", true, &tomorrow, Suspended},
		{"suspended and expired", true, &yesterday, Expired},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			if got := statusOf(c.suspended, c.expiresAt, today); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}
