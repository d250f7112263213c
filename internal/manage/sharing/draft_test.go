package sharing

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/field"
)

func folder(id string) Ref { return Ref{Type: "folder", ID: id} }

func under(id, parent string) Registration {
	return Registration{folder(id), ResourceRequest{Parent: field.Nullable[Ref]{Given: true, Value: new(folder(parent))}}}
}

func ownedBy(ref Ref, owner string) Registration {
	return Registration{ref, ResourceRequest{Owner: field.Nullable[string]{Given: true, Value: &owner}}}
}

// nested is new folders that go so many levels below the root.
func nested(depth int) []Registration {
	writes := []Registration{under("1", "root")}
	for i := 2; i <= depth; i++ {
		writes = append(writes, under(fmt.Sprint(i), fmt.Sprint(i-1)))
	}
	return writes
}

// draftOf takes writes through every check that needs no database. The folder root is registered,
// with child below it. Its owner has left, and ann is the only member.
func draftOf(writes ...Registration) (*draft, error) {
	pk := &pack.Pack{Resources: map[string]pack.ResourceType{"folder": {}, "account": {Ownerless: true}}}
	root := &directory.Resource{Ref: folder("root"), Owner: "leaver"}
	child := &directory.Resource{Ref: folder("child"), Parent: root}
	tree := map[Ref]*directory.Resource{root.Ref: root, child.Ref: child}
	members := map[string]string{"ann": "ann", "auth0|ann": "ann"}

	d := &draft{op: manage.Offline(nil, pk, time.Now()), entries: make([]entry, len(writes))}
	if err := d.checkWrites(writes); err != nil {
		return nil, err
	}
	if err := d.apply(writes, tree, members); err != nil {
		return nil, err
	}
	if err := d.checkShape(); err != nil {
		return nil, err
	}
	return d, nil
}

func TestSharingADraftRefusesABadTree(t *testing.T) {
	t.Parallel()
	huge := Registration{folder("a"), ResourceRequest{Attributes: []byte(`{"a":"` + strings.Repeat("x", maxAttributes) + `"}`)}}
	for _, row := range []struct {
		name   string
		writes []Registration
		want   string
	}{
		{"its own parent", []Registration{under("a", "a")}, "folder/a would be its own ancestor"},
		{"under its own child", []Registration{under("root", "child")}, "folder/root would be its own ancestor"},
		{"a cycle of new resources", []Registration{under("c", "a"), under("a", "b"), under("b", "a")}, "resources.1: folder/a would be its own ancestor"},
		{"one level too deep", nested(directory.MaxAncestors + 1), "resources.64: a resource would have more ancestors"},
		{"a duplicate", []Registration{under("a", "root"), under("a", "child")}, "resources.1: folder/a is in the list twice"},
		{"an unknown parent", []Registration{under("a", "nowhere")}, "the parent folder/nowhere is not registered"},
		{"a parent with no id", []Registration{under("a", "")}, "an id is 1 to"},
		{"an unknown type", []Registration{{Ref: Ref{Type: "boat", ID: "a"}}}, `the pack does not list the type "boat"`},
		{"an owner who is no member", []Registration{ownedBy(folder("a"), "bob")}, `the owner "bob" is not a member`},
		{"a leaver as a new owner", []Registration{ownedBy(folder("child"), "leaver")}, `the owner "leaver" is not a member`},
		{"an empty owner", []Registration{ownedBy(folder("a"), "")}, `the owner "" is not a member`},
		{"an owner for a type with none", []Registration{ownedBy(Ref{Type: "account", ID: "a"}, "ann")}, "a account has no owner"},
		{"attributes past the limit", []Registration{huge}, "attributes is larger than the limit"},
	} {
		t.Run(row.name, func(t *testing.T) {
			t.Parallel()
			_, err := draftOf(row.writes...)
			testkit.WantError(t, err, row.want)
			if err != nil && !strings.HasPrefix(err.Error(), row.want) {
				t.Errorf("%q does not begin with %q", err, row.want)
			}
		})
	}
}

func TestSharingADraftAppliesWhatIsGiven(t *testing.T) {
	t.Parallel()
	deepestFirst := nested(directory.MaxAncestors)
	slices.Reverse(deepestFirst)
	noOwner := ResourceRequest{Owner: field.Nullable[string]{Given: true}}
	noParent := ResourceRequest{Parent: field.Nullable[Ref]{Given: true}}
	// The wants are of the first write. The changed fields are those that its audit entry would name.
	for _, row := range []struct {
		name    string
		writes  []Registration
		owner   string
		depth   int
		changed []string
	}{
		{"nothing given keeps the owner", []Registration{{Ref: folder("root")}}, "leaver", 0, nil},
		{"nothing given keeps the parent", []Registration{{Ref: folder("child")}}, "", 1, nil},
		{"a leaver named again", []Registration{ownedBy(folder("root"), "leaver")}, "leaver", 0, nil},
		{"an owner by Auth0 id", []Registration{ownedBy(folder("root"), "auth0|ann")}, "ann", 0, []string{"owner"}},
		{"a null owner", []Registration{{folder("root"), noOwner}}, "", 0, []string{"owner"}},
		{"a null parent", []Registration{{folder("child"), noParent}}, "", 0, []string{"parent"}},
		{"a parent and a child change places", []Registration{under("root", "child"), {folder("child"), noParent}}, "leaver", 1, []string{"parent"}},
		{"the greatest depth, children first", deepestFirst, "", directory.MaxAncestors, []string{"parent"}},
	} {
		t.Run(row.name, func(t *testing.T) {
			t.Parallel()
			d, err := draftOf(row.writes...)
			if err != nil {
				t.Fatal(err)
			}
			e := &d.entries[0]
			if e.after.Owner != row.owner || depthOf(e.after) != row.depth {
				t.Errorf("the owner is %q and the depth %d, want %q and %d", e.after.Owner, depthOf(e.after), row.owner, row.depth)
			}
			if got := e.details().Fields; !slices.Equal(got, row.changed) {
				t.Errorf("changed %q, want %q", got, row.changed)
			}
		})
	}
}
