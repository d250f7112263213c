package activity

import (
	"cmp"
	"context"
	_ "embed"
	"fmt"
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

// renderer turns the entries of one page into sentences.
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
		e := &entries[i]
		if e.ID != "" {
			ids = append(ids, e.ID)
		}
		if isTeamEvent(e) {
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
	if err != nil {
		return renderer{}, fmt.Errorf("reading the actors' names: %w", err)
	}
	r := renderer{words: wordsByLocale()[locale], pack: op.Pack, names: map[string]string{}}
	for _, n := range named {
		r.names[n.ID] = cmp.Or(r.names[n.ID], membership.DisplayName(n.Name, n.Email))
	}
	return r, nil
}

// thing is an entity type with its article, such as "an invoice".
func (r renderer) thing(entityType string) string {
	if known := r.Things[entityType]; known != "" {
		return known
	}
	noun := strings.NewReplacer("_", " ", "-", " ").Replace(entityType)
	template := r.Things["(other)"]
	if strings.ContainsAny(noun[:1], "aeio") {
		template = r.Things["(other with a vowel)"]
	}
	return strings.ReplaceAll(template, "{type}", noun)
}

func (r renderer) item(e *audit.Entry, metadata strictjson.Object) Item {
	details := e.ReadDetails()
	item := Item{
		Seq: e.Seq, At: e.At, OccurredAt: details.OccurredAt, Action: string(e.Action), ActorID: e.ID,
		ActorName: cmp.Or(r.names[e.ID], r.People[e.Type]), EntityType: string(e.EntityType), EntityID: e.EntityID, Metadata: metadata,
	}
	if verb, posted := strings.CutPrefix(item.Action, audit.ActivityPrefix); posted {
		item.Action = strings.ToLower(verb)
	}
	item.Sentence = strings.NewReplacer(
		"{actor}", item.ActorName,
		"{thing}", r.thing(item.EntityType),
		"{role}", r.pack.RoleTitle(cmp.Or(details.To, details.Role)),
		"{Member}", cmp.Or(r.names[e.EntityID], r.People["user"]),
		"{member}", cmp.Or(r.names[e.EntityID], strings.ToLower(r.People["user"])),
	).Replace(r.Sentences[item.Action])
	return item
}
