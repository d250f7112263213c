package dev

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/dev/fakeauth0"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/apikey"
	"github.com/postern/postern/internal/manage/field"
	"github.com/postern/postern/internal/manage/operatorkey"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/manage/sharing"
	"github.com/postern/postern/internal/manage/team"
	"github.com/postern/postern/internal/platform/atomicfile"
	"github.com/postern/postern/internal/platform/fieldcrypt"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/server"
)

const demoPassword = "demo"

// demo is what must last between runs and cannot be read back from the database.
type demo struct {
	DataKey     string           `json:"data_key"`
	OperatorKey string           `json:"operator_key"`
	BusinessID  ident.BusinessID `json:"business_id"`
	// Callers has each role that was given one: a key, or "" for a member.
	Callers map[string]string `json:"callers"`
	// Types has each resource type that was given demo resources.
	Types    []string            `json:"types"`
	Accounts []fakeauth0.Account `json:"accounts"`

	path string
}

func loadDemo(path string) (*demo, error) {
	d := &demo{DataKey: fieldcrypt.NewKey(), Callers: map[string]string{}, path: path}
	content, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return d, nil
	}
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", path, err)
	}
	if err := json.Unmarshal(content, d); err != nil {
		return nil, fmt.Errorf("reading %s: %w", path, err)
	}
	return d, nil
}

func (d *demo) save(tenant *fakeauth0.Tenant) error {
	d.Accounts = tenant.Accounts()
	return writeJSON(d.path, d)
}

func person(role string) team.Person {
	return team.Person{Auth0ID: "auth0|demo-" + role, Email: strings.ToLower(strings.ReplaceAll(role, ":", "-")) + "@example.com"}
}

var demoOperator = team.Person{Auth0ID: "auth0|demo.operator", Email: "postern.operator@example.com"}

// offerPeople sets the tenant up for the console, and has its login page offer the demo people, the owner first.
func offerPeople(tenant *fakeauth0.Tenant, pk *pack.Pack, base string) {
	app := fakeauth0.ConsoleAt(base)
	for _, role := range moveToEnd(pk.RoleNames(), func(role string) bool { return role != pk.OwnerRole }) {
		if pk.ForPeople(role) {
			app.Offered = append(app.Offered, person(role).Email)
		}
	}
	app.Offered = append(app.Offered, demoOperator.Email)
	tenant.Add(fakeauth0.Account{ID: demoOperator.Auth0ID, Email: demoOperator.Email, Password: demoPassword, Verified: true, Logins: 1})
	tenant.SetWebApplication(app)
}

// seed gives every role a caller, once. What the user has changed since stays changed.
func (d *demo) seed(ctx context.Context, s *server.Server, pk *pack.Pack, tenant *fakeauth0.Tenant) (err error) {
	// Secrets cannot be read back, so those made before a failure are saved too.
	defer func() { err = errors.Join(err, d.save(tenant)) }()
	if err := d.ensureOperatorKey(ctx, s); err != nil {
		return err
	}
	if err := d.ensureBusiness(ctx, s, pk); err != nil {
		return err
	}
	for _, role := range pk.RoleNames() {
		if pk.ForPeople(role) {
			tenant.Add(fakeauth0.Account{ID: person(role).Auth0ID, Email: person(role).Email, Password: demoPassword, Verified: true, Logins: 1})
		}
		key, seeded := d.Callers[role]
		isMember := key == ""
		if !seeded || isMember != pk.ForPeople(role) {
			if err := d.addCaller(ctx, s, pk, role); err != nil {
				return err
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(pk.Resources)) {
		if !slices.Contains(d.Types, name) {
			err := d.addResources(ctx, s, pk, name)
			if err != nil && !problem.Is(err, problem.NotFound) { // The user may have removed one of the demo people.
				return err
			}
			d.Types = append(d.Types, name)
		}
	}
	return nil
}

func (d *demo) ensureOperatorKey(ctx context.Context, s *server.Server) error {
	if _, err := s.Services.Gate.Identify(ctx, decision.Caller{APIKey: d.OperatorKey}); err == nil {
		return nil
	}
	key, err := operatorkey.CreateKey(ctx, s.DB, "postern dev", directory.ScopeAdmin)
	if err != nil {
		return err
	}
	d.OperatorKey = key
	return nil
}

func (d *demo) ensureBusiness(ctx context.Context, s *server.Server, pk *pack.Pack) error {
	_, err := s.Services.Team.Business(ctx, manage.System(), directory.RefTo(d.BusinessID))
	if !problem.Is(err, problem.NotFound) {
		return err
	}
	created, err := s.Services.Team.CreateBusiness(ctx, manage.System(),
		team.NewBusiness{Name: "Demo business", Plan: teamPlan(pk), Owner: person(pk.OwnerRole)})
	if err != nil {
		return err
	}
	d.BusinessID = created.ID
	d.Callers = map[string]string{pk.OwnerRole: ""}
	d.Types = nil
	return nil
}

// addResources gives the owner two of a type, and shares the first with the other roles at the lowest level.
func (d *demo) addResources(ctx context.Context, s *server.Server, pk *pack.Pack, resourceType string) error {
	shared := sharing.Ref{Type: resourceType, ID: "1"}
	owned := sharing.ResourceRequest{Owner: field.Nullable[string]{Given: true, Value: new(person(pk.OwnerRole).Auth0ID)}}
	if pk.Resources[resourceType].Ownerless {
		owned = sharing.ResourceRequest{}
	}
	_, err := s.Services.Sharing.PutAll(ctx, manage.System(), directory.RefTo(d.BusinessID), sharing.Registrations{Resources: []sharing.Registration{
		{Ref: shared, ResourceRequest: owned}, {Ref: sharing.Ref{Type: resourceType, ID: "2"}, ResourceRequest: owned},
	}})
	if err != nil {
		return err
	}
	levels := pk.Resources[resourceType].LevelNames()
	if len(levels) == 0 {
		return nil
	}
	grant := sharing.GrantRequest{Level: levels[0], Notify: new(false)}
	for _, role := range pk.RoleNames() {
		if role == pk.OwnerRole || !pk.ForPeople(role) {
			continue
		}
		to := sharing.Grantee{Type: "user", ID: person(role).Auth0ID}
		if _, _, err := s.Services.Sharing.Give(ctx, manage.System(), directory.RefTo(d.BusinessID), shared, to, grant); err != nil {
			return err
		}
	}
	return nil
}

func (d *demo) addCaller(ctx context.Context, s *server.Server, pk *pack.Pack, role string) (err error) {
	var key apikey.CreatedKey
	if pk.ForPeople(role) {
		_, err = s.Services.Team.AddMember(ctx, manage.System(), directory.RefTo(d.BusinessID), team.NewMember{Person: person(role), Role: role})
	} else {
		key, err = s.Services.APIKeys.Create(ctx, manage.System(), directory.RefTo(d.BusinessID), apikey.NewKey{Name: "Demo " + role, Role: role})
	}
	// A role with no seat left has a caller all the same, who is then refused.
	if err != nil && !problem.Is(err, problem.AlreadyMember, problem.SeatLimit) {
		return err
	}
	d.Callers[role] = key.Secret
	return nil
}

// teamPlan is the plan with the most features among those that have a team.
func teamPlan(pk *pack.Pack) string {
	best := ""
	for name, plan := range pk.Plans {
		more := len(plan.Features) - len(pk.Plans[best].Features)
		isBetter := more > 0 || more == 0 && name < best
		if isBetter && pk.PlanIncludes(name, pack.FeatureTeam) {
			best = name
		}
	}
	return best
}

// writeJSON writes by renaming, so that whoever waits for the file never reads half of it.
func writeJSON[T any](path string, value T) error {
	content, err := json.Marshal(value, json.Deterministic(true))
	if err != nil {
		return err
	}
	return atomicfile.Write(path, append(content, '\n'))
}
