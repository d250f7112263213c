package sharelevel_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/sharelevel"
)

var (
	now = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	ann = sharelevel.Grantees{UserID: "ann", GroupIDs: []string{"sales", "staff"}}

	types = &pack.Pack{Resources: map[string]pack.ResourceType{
		"folder":  {Levels: levels("read", "write", "admin")},
		"file":    {Levels: levels("read", "write")},
		"invoice": {Levels: levels("read", "approve")},
		"card":    {Levels: levels("read", "write"), Ownerless: true},
	}}
)

func levels(names ...string) []pack.ShareLevel {
	var all []pack.ShareLevel
	for _, name := range names {
		all = append(all, pack.ShareLevel{Name: name})
	}
	return all
}

func grant(grantee, level string) directory.Grant {
	return directory.Grant{Grantee: grantee, Level: level}
}

func expired(grantee, level string) directory.Grant {
	return directory.Grant{Grantee: grantee, Level: level, ExpiresAt: now}
}

func resource(resourceType, owner string, grants ...directory.Grant) *directory.Resource {
	slices.SortFunc(grants, func(a, b directory.Grant) int { return strings.Compare(a.Grantee, b.Grantee) })
	return &directory.Resource{Ref: directory.Ref{Type: resourceType}, Owner: owner, Grants: grants}
}

func folder(owner string, grants ...directory.Grant) *directory.Resource {
	return resource("folder", owner, grants...)
}

// nest puts each resource under the one before it, and returns the last.
func nest(path ...*directory.Resource) *directory.Resource {
	for i := 1; i < len(path); i++ {
		path[i].Parent = path[i-1]
	}
	return path[len(path)-1]
}

func TestSharingLevelFollowsTheFourRules(t *testing.T) {
	t.Parallel()
	const (
		owner  = sharelevel.AsOwner
		direct = sharelevel.ByGrant
		group  = sharelevel.ByGroup
	)
	for _, c := range []struct {
		name   string
		on     *directory.Resource
		level  string
		source sharelevel.AccessSource
	}{
		{"no rule applies", folder("bob", grant("cy", "admin"), grant("board", "admin")), "", ""},

		{"the owner has the top level", folder("ann"), "admin", owner},
		{"a grant does not lower the owner", folder("ann", grant("ann", "read")), "admin", owner},
		{"the nearest owner above counts", nest(folder("ann"), folder(""), folder("", grant("ann", "read"))), "admin", owner},
		{"a nearer owner ends the ownership", nest(folder("ann"), folder("bob"), folder("", grant("ann", "read"))), "read", direct},
		{"an ownerless type ignores a stored owner", resource("card", "ann"), "", ""},

		{"a direct grant decides", folder("bob", grant("ann", "write")), "write", direct},
		{"a direct grant beats a higher group", folder("bob", grant("ann", "read"), grant("sales", "admin")), "read", direct},
		{"a direct grant beats a higher parent", nest(folder("bob", grant("ann", "admin")), folder("", grant("ann", "read"))), "read", direct},
		{"a dropped level decides and gives nothing", folder("bob", grant("ann", "gone"), grant("sales", "admin")), "", direct},
		{"an expired direct grant does not count", folder("bob", expired("ann", "admin"), grant("sales", "read")), "read", group},

		{"the highest group is the first", folder("bob", grant("sales", "write"), grant("staff", "read")), "write", group},
		{"the highest group is the last", folder("bob", grant("sales", "read"), grant("staff", "write")), "write", group},
		{"a group beats a higher parent", nest(folder("bob", grant("ann", "admin")), folder("", grant("staff", "read"))), "read", group},
		{"an expired group grant does not count", folder("bob", expired("sales", "admin"), grant("staff", "read")), "read", group},

		{"the parent's level counts", nest(folder("bob", grant("ann", "write")), folder("")), "write", direct},
		{"the parent goes by the same rules", nest(folder("bob", grant("ann", "read"), grant("sales", "admin")), folder("")), "read", direct},
		{"the nearest ancestor decides", nest(folder("bob", grant("ann", "admin")), folder("", grant("staff", "read")), folder("")), "read", group},
		{"owning the parent of another's resource", nest(folder("ann"), folder("bob")), "admin", owner},
		{"an expired grant lets the parent count", nest(folder("bob", grant("staff", "write")), folder("", expired("ann", "read"))), "write", group},

		{"another type inherits by name", nest(folder("bob", grant("ann", "admin")), resource("file", "")), "write", direct},
		{"the owner above gets no level of the child's alone", nest(folder("ann"), resource("invoice", "")), "read", owner},
		{"a grant raises the owner above", nest(folder("ann"), resource("invoice", "", grant("ann", "approve"))), "approve", direct},
		{"a grant does not lower the owner above", nest(folder("ann"), resource("invoice", "", grant("ann", "gone"))), "read", owner},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			got := ann.EffectiveLevel(types, c.on, now)
			if got.Level != c.level || got.Source != c.source {
				t.Errorf("got %q by %q, want %q by %q", got.Level, got.Source, c.level, c.source)
			}
		})
	}
}

func TestSharingLevelOfNoUserOwnsNothing(t *testing.T) {
	t.Parallel()
	unowned := nest(folder(""), folder("", grant("sales", "read")))
	for name, c := range map[string]struct {
		grantees sharelevel.Grantees
		want     string
	}{
		"a key with a role":        {sharelevel.Grantees{}, ""},
		"a group's future members": {sharelevel.Grantees{GroupIDs: []string{"sales"}}, "read"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if got := c.grantees.EffectiveLevel(types, unowned, now).Level; got != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
			if c.grantees.Owns(types, unowned) {
				t.Error("it owns a resource that has no owner")
			}
		})
	}
}

func TestSharingHighestPossibleRankLooksPastPrecedence(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name string
		on   *directory.Resource
		want string
	}{
		{"nothing", folder(""), ""},
		{"a group behind a direct grant", folder("bob", grant("ann", "read"), grant("sales", "write")), "write"},
		{"a parent behind a grant", nest(folder("bob", grant("staff", "write")), folder("", grant("ann", "read"))), "write"},
		{"an ancestor's owner behind a grant", nest(folder("ann"), folder("bob", grant("ann", "read"))), "admin"},
		{"an expired grant", folder("bob", grant("ann", "read"), expired("sales", "admin")), "read"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			rank := ann.HighestPossibleRank(types, c.on, now)
			if got := types.Resources["folder"].LevelAt(rank); got != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}
