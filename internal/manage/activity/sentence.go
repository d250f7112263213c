package activity

import (
	"cmp"
	"context"
	_ "embed"
	"strings"
	"sync"

	"go.yaml.in/yaml/v3"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/membership"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/internal/platform/strictjson"
)

//go:embed words.yaml
var wordsFile []byte

// words are one language's. A sentence has {actor}, {thing}, {member} and {role} in it.
type words struct {
	Sentences map[string]string `yaml:"sentences"`
	// Things has each type with its article, and People the actors who have no name.
	Things map[string]string `yaml:"things"`
	People map[string]string `yaml:"people"`
}

var wordsByLocale = sync.OnceValue(func() (all map[string]words) {
	if err := yaml.Unmarshal(wordsFile, &all); err != nil {
		panic(err) // The file is embedded, and tested.
	}
	return all
})

// renderer words the entries of one page.
type renderer struct {
	words

	pack  *pack.Pack
	names map[string]string
}

func newRenderer(ctx context.Context, op *manage.Op, locale string, entries []audit.Entry) (renderer, error) {
	locale, err := localeOf(ctx, op, locale)
	if err != nil {
		return renderer{}, err
	}
	var ids []string
	for i := range entries {
		if e := &entries[i]; e.ID != "" {
			ids = append(ids, e.ID)
		}
		if e := &entries[i]; isTeamEvent(e) {
			ids = append(ids, e.EntityID)
		}
	}
	// A personal key goes by its member's name.
	named, err := postgres.All[struct{ ID, Name, Email string }](ctx, op.Tx, `
		select id, coalesce(key_name, `+membership.NameSQL+`) as name,
			coalesce(m.email, '') as email
		from (
			select id, id as user_id, null as key_name from unnest($1::uuid[]) id
			union all select id, member_id, case when member_id is null then name end from postern.api_keys where id = any($1)
		) named left join postern.members m using (user_id)`, ids)
	t := renderer{wordsByLocale()[locale], op.Pack, map[string]string{}}
	for _, n := range named {
		t.names[n.ID] = cmp.Or(t.names[n.ID], membership.DisplayName(n.Name, n.Email))
	}
	return t, err
}

func (t renderer) thing(entityType string) string {
	noun, fallback := strings.NewReplacer("_", " ", "-", " ").Replace(entityType), "other"
	if strings.ContainsAny(noun[:1], "aeio") {
		fallback = "other with a vowel"
	}
	return cmp.Or(t.Things[entityType], strings.ReplaceAll(t.Things["("+fallback+")"], "{type}", noun))
}

func (t renderer) item(e *audit.Entry, metadata strictjson.Object) Item {
	details := e.ReadDetails()
	item := Item{
		Seq: e.Seq, At: e.At, OccurredAt: details.OccurredAt, Action: string(e.Action), ActorID: e.ID,
		ActorName: cmp.Or(t.names[e.ID], t.People[e.Type]), EntityType: string(e.EntityType), EntityID: e.EntityID, Metadata: metadata,
	}
	if verb, posted := strings.CutPrefix(item.Action, audit.ActivityPrefix); posted {
		item.Action = strings.ToLower(verb)
	}
	item.Sentence = strings.NewReplacer(
		"{actor}", item.ActorName, "{thing}", t.thing(item.EntityType), "{role}", t.pack.RoleTitle(cmp.Or(details.To, details.Role)),
		"{Member}", cmp.Or(t.names[e.EntityID], t.People["user"]), "{member}", cmp.Or(t.names[e.EntityID], strings.ToLower(t.People["user"])),
	).Replace(t.Sentences[item.Action])
	return item
}
