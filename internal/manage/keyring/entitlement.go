package keyring

import (
	"bytes"
	"context"
	"math"
	"slices"
	"strings"
	"time"

	keyringapi "github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/platform/postgres"
)

// noLevel is below every level. Levels count down from 0, the admin's.
const noLevel = math.MaxInt32

// entitlement is a member or an API key: what they are entitled to now, beside what they have been given.
type entitlement struct {
	ID, Email, Role  string // the role is empty for one who is gone or not active
	Granted, Revoked []string
	Enrolled         []byte

	Given          int // a level
	RosterKeys     []byte
	FetchedVersion uint32
	Lost           bool
	RemovedRole    string // an admin's at their removal, until they are back at its level

	entitled int
}

type entitlements []entitlement

// entitlements reads everyone who has keys or might, in order of id, or only one of them.
func (k *keyring) entitlements(ctx context.Context, op *manage.Op, only *string) (entitlements, error) {
	all, err := postgres.All[entitlement](ctx, op.Tx, `
		with callers as (
			select user_id as id, email, case when not suspended and (expires_at is null or expires_at > $1) then role end as role
			from postern.members where $2::uuid is null or user_id = $2
			union all
			select id, '', coalesce(k.role, m.role) from postern.api_keys k left join postern.members m on m.user_id = k.member_id
			where revoked_at is null and coalesce(least(k.expires_at, m.expires_at) > $1, true) and m.suspended is not true
				and ($2::uuid is null or id = $2)
		), changed as (
			select id, array_agg(permission) filter (where effect = 'grant') as granted,
				array_agg(permission) filter (where effect = 'revoke') as revoked
			from (
				select coalesce(user_id, api_key_id) as id, permission, effect from postern.overrides
				union all -- A personal key has its member's too.
				select k.id, permission, effect from postern.overrides join postern.api_keys k on k.member_id = user_id
			) o where permission = any($3) group by 1
		)
		select id, coalesce(email, '') as email, coalesce(role, '') as role, granted, changed.revoked, e.public_keys as enrolled,
			coalesce(h.level, $4) as given, h.public_keys as roster_keys, coalesce(fetched_version, 0) as fetched_version,
			coalesce(h.revoked, false) as lost, coalesce(removed_role, '') as removed_role
		from callers
		full join (select holder_id as id, * from postern.keyring_holders where $2::uuid is null or holder_id = $2) h using (id)
		left join changed using (id)
		left join (select user_id as id, public_keys from postern.keyring_enrolments) e using (id)
		order by id`, op.Now, only, coveringUse, noLevel)
	byRole := map[string]int{}
	for i := range all {
		e := &all[i]
		if _, known := byRole[e.Role]; !known {
			byRole[e.Role] = k.levelOf(op.Pack, e.Role)
		}
		// Rotations must be able to tell who may use the keyring, so a Rego rule alone does not entitle.
		mayUse := e.Granted != nil || slices.ContainsFunc(op.Pack.Roles[e.Role].Permissions, func(p string) bool { return slices.Contains(coveringUse, p) })
		if e.entitled = byRole[e.Role]; !mayUse || e.Revoked != nil {
			e.entitled = noLevel
		}
	}
	return all, err
}

var coveringUse = []string{"*", "postern.*", "postern.keyring.*", pack.KeyringUse}

func (all entitlements) find(id string) entitlement {
	if i, found := slices.BinarySearchFunc(all, id, func(e entitlement, id string) int { return strings.Compare(e.ID, id) }); found {
		return all[i]
	}
	return entitlement{ID: id, Given: noLevel, entitled: noLevel}
}

func (k *keyring) entitlementOf(ctx context.Context, op *manage.Op, id string) (entitlement, error) {
	found, err := k.entitlements(ctx, op, &id)
	return found.find(id), err
}

func (k *keyring) levelName(level int) string {
	if level == noLevel {
		return ""
	}
	return k.Levels[level]
}

func (e entitlement) isMember() bool { return e.Email != "" }

// levelAfterRotation is the level that a rotation leaves the holder. In private mode that needs the very keys on the roster.
func (e entitlement) levelAfterRotation() int {
	if e.RosterKeys != nil && !bytes.Equal(e.RosterKeys, e.Enrolled) {
		return noLevel
	}
	return max(e.Given, e.entitled)
}

// forcesRotation reports whether the holder has, or has had, keys that they should not.
func (e entitlement) forcesRotation() bool { return e.Lost || e.levelAfterRotation() > e.Given }

func (e entitlement) keyStatus(k *keyring) keyringapi.KeyStatus {
	switch {
	case e.entitled == noLevel || k.Mode == keyringapi.Private && !e.isMember():
		return keyringapi.NoKeys
	case k.Mode == keyringapi.Managed:
		return keyringapi.HasKeys
	case e.Enrolled == nil:
		return keyringapi.NotEnrolled
	case e.Given != e.entitled || e.levelAfterRotation() != e.Given:
		return keyringapi.AwaitingKeys
	}
	return keyringapi.HasKeys
}

func (e entitlement) needsRefresh(k *keyring) bool {
	return e.FetchedVersion > 0 && e.FetchedVersion < k.Version
}

// rotationDue is the reason why a rotation is due, or empty.
func (k *keyring) rotationDue(ctx context.Context, op *manage.Op, everyone entitlements) (keyringapi.Reason, error) {
	if slices.ContainsFunc(everyone, entitlement.forcesRotation) {
		return keyringapi.UserRevocation, nil
	}
	if k.Restored {
		return keyringapi.SecurityIncident, nil
	}
	// An hour's grace keeps a daily sweep from slipping a day each time.
	if k.RotateEveryDays == 0 || op.Now.Add(time.Hour).Before(k.RotatedAt.AddDate(0, 0, k.RotateEveryDays)) {
		return "", nil
	}
	business, err := op.Business(ctx)
	if err != nil || !op.Pack.PlanIncludes(business.Plan, pack.FeatureKeyRotation) {
		return "", err
	}
	return keyringapi.Scheduled, nil
}
