// Package apikey makes, lists and revokes a business's API keys.
package apikey

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/postern/postern/internal/decision/authn"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/delegation"
	"github.com/postern/postern/internal/manage/field"
	"github.com/postern/postern/internal/manage/notify"
	"github.com/postern/postern/internal/manage/override"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/limit"
	"github.com/postern/postern/internal/platform/postgres"
)

// Service holds the calls on API keys.
type Service struct {
	Gate    *manage.Gate
	Notices *notify.Service
	// Rate limits a business's new keys.
	Rate limit.Rate
}

// NewKey is what making a key takes: a role, or personal.
type NewKey struct {
	Name      string     `json:"name"`
	Role      string     `json:"role,omitempty"`
	Personal  bool       `json:"personal,omitempty" doc:"The key acts as the member who makes it, and ends with their membership."`
	ExpiresAt *time.Time `json:"expires_at,omitempty"`
}

// Key describes a key. The key itself is not kept.
type Key struct {
	ID       string `json:"id"`
	Name     string `json:"name"`
	Role     string `json:"role" doc:"For a personal key, its member's role now."`
	Personal bool   `json:"personal"`
	override.Overrides
	CreatedBy  string     `json:"created_by,omitempty" doc:"A user's id. An operator's keys have none."`
	CreatedAt  time.Time  `json:"created_at"`
	ExpiresAt  *time.Time `json:"expires_at"`
	LastUsedAt *time.Time `json:"last_used_at" doc:"Up to an hour behind."`
}

// CreatedKey is a new key, shown this once.
type CreatedKey struct {
	Key

	Secret string `json:"key"`
}

var selectKeys = `
	select k.id, k.name, coalesce(k.role, m.role) as role, k.member_id is not null as personal,
		coalesce(k.created_by::text, '') as created_by, k.created_at, k.expires_at, k.last_used_at, ` +
	override.SQL("o.api_key_id = k.id") + `
	from postern.api_keys k left join postern.members m on m.user_id = k.member_id
	where k.revoked_at is null `

// ownOrAll lets in those who manage every key and those who have only their personal ones.
var ownOrAll = manage.Action(pack.APIKeysManage, pack.APIKeysPersonal)

// Create makes a key.
func (s *Service) Create(ctx context.Context, c *manage.Caller, business directory.BusinessRef, in NewKey) (CreatedKey, error) {
	required := manage.Action(pack.APIKeysManage)
	if in.Personal {
		required = manage.Action(pack.APIKeysPersonal)
	}
	return manage.Write(ctx, s.Gate, c, business, required, func(op *manage.Op) (CreatedKey, error) {
		name, err := field.Name("name", in.Name)
		if err != nil {
			return CreatedKey{}, err
		}
		in.Name = name
		if err := checkRole(op, in); err != nil {
			return CreatedKey{}, err
		}
		if err := field.CheckFuture(op, "expires_at", in.ExpiresAt); err != nil {
			return CreatedKey{}, err
		}
		if err := op.CheckRateLimit(ctx, s.Rate); err != nil {
			return CreatedKey{}, err
		}
		created, err := insert(ctx, op, in)
		if err != nil {
			return CreatedKey{}, err
		}
		// A personal key is its member, and ends with them.
		if !created.Personal {
			if err := delegation.RequireWithin(ctx, op, delegation.Handout{After: created.ownAccess(), ByRole: true}); err != nil {
				return CreatedKey{}, err
			}
		}
		if err := s.Notices.SendToOwners(ctx, op, notify.NewAPIKey, notify.Facts{Key: name, Role: op.Pack.RoleTitle(created.Role)}); err != nil {
			return CreatedKey{}, err
		}
		details := audit.Details{Name: name, Role: created.Role, Personal: in.Personal, ExpiresAt: in.ExpiresAt}
		if err := op.Record(ctx, audit.APIKeyCreated, audit.APIKey, created.ID, details); err != nil {
			return CreatedKey{}, err
		}
		return created, nil
	})
}

// insert stores a new key, and reads it back.
func insert(ctx context.Context, op *manage.Op, in NewKey) (CreatedKey, error) {
	id := uuid.Must(uuid.NewV7()).String() // ordered by time, and so is the list
	secret, hash := authn.NewKey(authn.APIKey)
	_, err := op.Exec(ctx, `
		insert into postern.api_keys (id, business_id, name, hash, role, member_id, created_by, expires_at)
		values ($1, $2, $3, $4, nullif($5, ''), case when $6 then nullif($7, '')::uuid end, nullif($7, '')::uuid, $8)`,
		id, op.BusinessID(), in.Name, hash[:], in.Role, in.Personal, op.UserID(), in.ExpiresAt)
	if err != nil {
		return CreatedKey{}, fmt.Errorf("storing the API key: %w", err)
	}
	if !in.Personal {
		if err := inheritRevocations(ctx, op, id); err != nil {
			return CreatedKey{}, err
		}
	}
	key, err := find(ctx, op, id)
	if err != nil {
		return CreatedKey{}, err
	}
	return CreatedKey{Key: key, Secret: secret}, nil
}

// inheritRevocations copies the caller's revocations to their new key.
// The pack's rules can give the key's role more than its list of permissions shows.
func inheritRevocations(ctx context.Context, op *manage.Op, keyID string) error {
	_, err := op.Exec(ctx, `
		insert into postern.overrides (business_id, api_key_id, permission, effect)
		select business_id, $1, permission, effect from postern.overrides where user_id = nullif($2, '')::uuid and effect = 'revoke'`,
		keyID, op.UserID())
	if err != nil {
		return fmt.Errorf("copying the revocations to the API key: %w", err)
	}
	return nil
}

func checkRole(op *manage.Op, in NewKey) error {
	switch {
	case in.Personal == (in.Role != ""):
		return problem.New(problem.BadRequest, "give either a role or personal: true")
	case in.Personal && op.UserID() == "":
		return problem.New(problem.BadRequest, "a personal key is made by its member, with their own token")
	case in.Personal && !op.Pack.ForKeys(op.Role()):
		return problem.New(problem.Forbidden, "a personal key has its member's role, and the pack does not let a key hold %s", op.Role())
	case in.Personal:
		return nil
	case op.Pack.ForKeys(in.Role):
		return delegation.RequireToGive(op, in.Role)
	}
	var choices []string
	for _, role := range op.Pack.RoleNames() {
		if op.Pack.ForKeys(role) {
			choices = append(choices, role)
		}
	}
	return problem.New(problem.BadRequest, "%.100q is not a role that a key can hold: the pack allows %s",
		in.Role, cmp.Or(strings.Join(choices, ", "), "none"))
}

// List returns the keys that are not revoked: all, or only their own to a caller who cannot manage keys.
func (s *Service) List(ctx context.Context, c *manage.Caller, business directory.BusinessRef, request page.Request) (page.Page[Key], error) {
	return manage.Read(ctx, s.Gate, c, business, ownOrAll, func(op *manage.Op) (page.Page[Key], error) {
		after, err := request.AfterID()
		if err != nil {
			return page.Page[Key]{}, err
		}
		seesAll, err := op.May(ctx, pack.APIKeysManage)
		if err != nil {
			return page.Page[Key]{}, err
		}
		keys, err := query(ctx, op, `and ($1 or k.member_id::text = $2) and ($3::uuid is null or k.id > $3) order by k.id limit $4`,
			seesAll, op.UserID(), after, request.Fetch())
		if err != nil {
			return page.Page[Key]{}, err
		}
		for i := range keys {
			keys[i].Warn(op.Policy())
		}
		return page.Of(request, keys, func(k *Key) string { return k.ID }), nil
	})
}

// Revoke ends a key for good.
func (s *Service) Revoke(ctx context.Context, c *manage.Caller, business directory.BusinessRef, id string) (manage.Done, error) {
	return manage.Write(ctx, s.Gate, c, business, ownOrAll, func(op *manage.Op) (manage.Done, error) {
		key, err := findRevocable(ctx, op, id)
		if err != nil {
			return manage.Done{}, err
		}
		return manage.Done{}, revoke(ctx, op, key)
	})
}

// findRevocable finds a key that the caller may revoke: their own personal key, or one that they manage.
func findRevocable(ctx context.Context, op *manage.Op, id string) (Key, error) {
	key, findErr := find(ctx, op, id)
	isOwn := findErr == nil && key.Personal && key.CreatedBy == op.UserID()
	if isOwn {
		return key, nil
	}
	// The denial comes before findErr, so that it does not show whether the key exists.
	if err := op.Require(ctx, pack.APIKeysManage); err != nil {
		return Key{}, err
	}
	if findErr != nil {
		return Key{}, findErr
	}
	if err := op.RequireRole(key.Role); err != nil {
		return Key{}, err
	}
	return key, nil
}

func revoke(ctx context.Context, op *manage.Op, key Key) error {
	if _, err := op.Exec(ctx, `update postern.api_keys set revoked_at = $2 where id = $1`, key.ID, op.Now); err != nil {
		return fmt.Errorf("revoking the API key: %w", err)
	}
	if err := op.Record(ctx, audit.APIKeyRevoked, audit.APIKey, key.ID, audit.Details{Name: key.Name, Role: key.Role}); err != nil {
		return err
	}
	return op.PrincipalChanged(ctx, key.ID)
}

// RevokePersonal ends a member's personal keys, so that renewing the membership does not bring them back.
func RevokePersonal(ctx context.Context, op *manage.Op, userID string) error {
	keys, err := query(ctx, op, `and k.member_id = $1 order by k.id`, userID)
	if err != nil {
		return err
	}
	for _, key := range keys {
		if err := revoke(ctx, op, key); err != nil {
			return err
		}
	}
	return nil
}

// MadeBy lists the working keys that a user made and that do not end with their membership.
func MadeBy(ctx context.Context, op *manage.Op, userID string) ([]Key, error) {
	return query(ctx, op,
		`and k.created_by = $1 and k.member_id is null and (k.expires_at is null or k.expires_at > $2) order by k.id`, userID, op.Now)
}

// Override grants or revokes one permission for a key, or removes such an override.
func (s *Service) Override(ctx context.Context, c *manage.Caller, business directory.BusinessRef, id, permission string, effect override.Effect) (Key, error) {
	return manage.Write(ctx, s.Gate, c, business, manage.Action(pack.MembersOverride), func(op *manage.Op) (Key, error) {
		if err := op.Require(ctx, pack.APIKeysManage); err != nil {
			return Key{}, err
		}
		key, err := find(ctx, op, id)
		if err != nil {
			return Key{}, err
		}
		target, err := key.overrideTarget(ctx, op)
		if err != nil {
			return Key{}, err
		}
		if err := override.Set(ctx, op, target, permission, effect); err != nil {
			return Key{}, err
		}
		return find(ctx, op, id)
	})
}

// ownAccess is what a key with a role of its own has.
func (k *Key) ownAccess() delegation.Access {
	subject := policy.Subject{Type: policy.APIKey, ID: k.ID, APIKeyID: k.ID, Role: k.Role, Granted: k.Granted, Revoked: k.Revoked}
	return delegation.Access{Subject: subject, Until: delegation.OrZero(k.ExpiresAt)}
}

func (k *Key) overrideTarget(ctx context.Context, op *manage.Op) (override.Target, error) {
	if !k.Personal {
		return override.Target{Type: audit.APIKey, ID: k.ID, Access: k.ownAccess()}, nil
	}
	access, err := delegation.AccessOf(ctx, op, k.CreatedBy)
	if err != nil {
		return override.Target{}, err
	}
	access.Type = policy.APIKey
	access.APIKeyID = k.ID
	access.Revoked = k.Revoked // The member's own can be lifted later, so they excuse nothing.
	return override.Target{Type: audit.APIKey, ID: k.ID, UserID: k.CreatedBy, Access: access}, nil
}

func find(ctx context.Context, op *manage.Op, text string) (Key, error) {
	id, ok := ident.ParseUUID(text)
	if !ok {
		return Key{}, problem.Unknown("API key")
	}
	keys, err := query(ctx, op, `and k.id = $1`, id)
	if err != nil {
		return Key{}, err
	}
	if len(keys) == 0 {
		return Key{}, problem.Unknown("API key")
	}
	key := keys[0]
	key.Warn(op.Policy())
	return key, nil
}

// query reads the keys that are not revoked and that meet further conditions.
func query(ctx context.Context, op *manage.Op, clauses string, args ...any) ([]Key, error) {
	keys, err := postgres.All[Key](ctx, op.Tx, selectKeys+clauses, args...)
	if err != nil {
		return nil, fmt.Errorf("reading the API keys: %w", err)
	}
	return keys, nil
}
